import { spy, spyOn } from 'partial-spy';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

class Node {
  visit(other = this) {
    other.mark();
  }
  *walk() {
    yield this.mark();
  }
  mark() {}
  unrelated() {}
}

test('passes only if the sender had the same receiver', () => {
  const [node, other] = [spy(new Node()), spy(new Node())];
  node.mark();
  other.visit(node);
  expect(node.mark).not.toHaveBeenSelfCalled();
  node.visit();
  expect(node.mark).toHaveBeenSelfCalled();
});

test('says what happened, plain and negated', () => {
  const node = spy(new Node());
  node.mark();
  expect(bodyOf(() => expect(node.mark).toHaveBeenSelfCalled())).toBe(
    'Expected Node#mark to be called by its own object, but it was called 1 time from outside only.\n\nCalls:\n  1. Node#mark() (here)',
  );
  node.visit();
  expect(bodyOf(() => expect(node.mark).not.toHaveBeenSelfCalled())).toBe(
    'Expected Node#mark not to be called by its own object, but it was, 1 time.\n\nCall tree:\n  Node#visit() (here)\n    Node#mark() (here)',
  );
});

test('does not let .not pass when the caller may be a method that is not spied on', () => {
  const node = new Node();
  const mark = spyOn(node, 'mark');
  node.visit();
  expect(() => expect(mark).not.toHaveBeenSelfCalled()).toThrow(
    /cannot be known.*\nNode#visit may have made the call/,
  );
  expect(() => expect(mark).toHaveBeenSelfCalled()).toThrow(/Node#visit may have made the call/);
});

test('lets it pass when what is left out cannot have made the call', () => {
  const node = spy(new Node(), { except: ['unrelated'] });
  node.mark();
  expect(node.mark).not.toHaveBeenSelfCalled();
});

test("does not let .not pass for a generator's body", () => {
  const node = spy(new Node());
  node.walk().next();
  expect(() => expect(node.mark).not.toHaveBeenSelfCalled()).toThrow(
    /Node#walk returned a generator/,
  );
});

test('refuses misuse', () => {
  expectMisuse(runner.fn(), 'toHaveBeenSelfCalled', [], /plain mock, whose senders/);
  expectMisuse(spy(new Node()).mark, 'toHaveBeenSelfCalled', [1], /takes no arguments/);
});

test('.not does not pass when an accessor that is not spied on may have made the call', () => {
  const cart = () =>
    spy({
      items: [],
      get total() {
        return this.sum();
      },
      get size() {
        return this.items.length;
      },
      sum: () => 0,
      clear() {},
    });
  const unseen = cart();
  void unseen.total;
  const refusal = /get Object#total may have made the call.*spyOn\(object, "total", 'get'\)/;
  expect(() => expect(unseen.sum).not.toHaveBeenSelfCalled()).toThrow(refusal);
  expect(() => expect(unseen.sum).not.toHaveBeenCalledBy(unseen)).toThrow(refusal);

  const seen = cart();
  spyOn(seen, 'total', 'get');
  void seen.total;
  seen.clear();
  expect(seen.sum).toHaveBeenSelfCalled();
  expect(seen.clear).not.toHaveBeenCalledBy(seen, { transitive: true });
});

test.each(['Eager', 'WithField'])(
  '.not does not pass when the constructor of %s made the call',
  (name) => {
    class Lazy {
      init() {}
    }
    class Eager extends Lazy {
      constructor() {
        super();
        this.init();
      }
    }
    class WithField extends Lazy {
      state = this.init();
    }
    class Owner {
      constructor() {
        new Lazy().init();
      }
    }
    const { init } = spy(Lazy).prototype;
    new Owner();
    expect(init).not.toHaveBeenSelfCalled();
    new { Eager, WithField }[name]();
    expect(() => expect(init).not.toHaveBeenSelfCalled()).toThrow(
      `The constructor of ${name} made a call`,
    );
  },
);
