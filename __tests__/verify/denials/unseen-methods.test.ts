import { spy, spyOn } from 'partial-spy';
import { testWithoutTransform } from '../../support/runner';

test.each([
  [
    'makes it',
    () =>
      new (class {
        open() {}
        get close() {
          return () => {};
        }
      })(),
  ],
  [
    'keeps it in a #private field',
    () =>
      new (class {
        #close = () => {};
        open() {}
        get close() {
          return this.#close;
        }
      })(),
  ],
  ['is locked', () => Object.defineProperty({ open() {} }, 'close', { get: () => Math.abs })],
])('toHaveReceivedOnly does not overlook a method whose getter %s', (_title, make) => {
  const panel = spy(make());
  panel.open();
  panel.close();
  expect(() => expect(panel).toHaveReceivedOnly(panel.open)).toThrow(
    /close is a getter that gives a function.*\n.*spyOn/,
  );
  const ignoring = spy(make(), { except: [/close/] });
  expect(ignoring).toHaveReceivedOnly();
});

test('nor on a class, and it sees the method once that is spied on', () => {
  class Panel {
    open() {}
    get close() {
      return () => {};
    }
  }
  const panel = spy(new Panel());
  expect(() => expect(spy(Panel)).toHaveReceivedOnly()).toThrow(/close is a getter/);
  const close = spyOn(panel, 'close');
  panel.close();
  expect(panel).toHaveReceivedOnly(close);
});

test('a getter that gives a value is no obstacle, and one that shows so is not run', () => {
  const counter = spy({
    count: 0,
    items: [],
    get next() {
      return ++this.count;
    },
    get size() {
      return this.items.length;
    },
    get sum() {
      return this.total();
    },
    get broken() {
      return JSON.parse('{');
    },
    total: () => 0,
  });
  expect(counter).toHaveReceivedOnly();
  expect(counter.count).toBe(0);
});

testWithoutTransform(
  'a copy that was bound before spying is not overlooked, and one bound after is seen',
  () => {
    class Button {
      listeners = [this.onClick.bind(this)];
      onClick() {}
    }
    class Link {
      follow = this.follow.bind(this);
    }
    Link.prototype.follow = () => {};
    const [button, link] = [spy(new Button()), new Link()];
    expect(() => expect(button).toHaveReceivedOnly()).toThrow(
      /onClick was bound by the constructor/,
    );
    [Button, Link].forEach((Class) => spy(Class));
    expect(() => expect(link).toHaveReceivedOnly()).toThrow(/follow is not spied on/);
    expect(spy(new Button())).toHaveReceivedOnly();
    expect(new Link()).toHaveReceivedOnly();
  },
);
