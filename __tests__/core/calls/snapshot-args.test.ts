import { calls, mock, spy, superOf, when } from 'partial-spy';
import { runner } from '../../support/runner';

function recorded(value) {
  const sink = spy({ take: (given) => given }, { snapshotArgs: true });
  expect(sink.take(value) === value).toBe(true);
  return calls(sink.take)[0].args[0];
}

test('built-in matchers and ours see what was passed; stubs and the real method get the original', () => {
  class Base {
    drain(list) {
      list.length = 0;
    }
  }
  class Queue extends Base {
    drain(list) {
      super.drain(list);
    }
  }
  const queue = spy(new Queue(), { snapshotArgs: true });
  const list = [1, 2];
  when(queue.drain).thenAnswer(({ args, proceed }) => [proceed(), args[0] === list]);
  expect([queue.drain(list)[1], list]).toEqual([true, []]);
  expect(queue.drain).toHaveBeenCalledWith([1, 2]);
  expect(superOf(queue.drain)).toHaveBeenInvokedOnceWith([1, 2]);
});

test('without the option, records hold the arguments themselves', () => {
  const list = [];
  const sink = spy({ take() {} });
  sink.take(list);
  expect(sink.take.mock.calls[0][0]).toBe(list);
});

test('copies keep prototypes, cycles, Maps, Sets, Dates, errors and bytes', () => {
  class Order {
    self = this;
    lines = new Map([['a', { count: 1 }]]);
    tags = new Set([['x']]);
    due = new Date(5);
    error = new TypeError('first');
    bytes = Uint8Array.of(1, 2);
    pattern = /a/g;
  }
  const order = new Order();
  const copy = recorded(order);
  order.lines.get('a').count++;
  [...order.tags][0].push('y');
  order.due.setTime(6);
  order.error.message = 'second';
  order.bytes.fill(0);
  expect(copy).toStrictEqual(new Order());
  expect(copy.self).toBe(copy);
});

test('copying runs no getter', () => {
  const read = runner.fn();
  recorded(Object.defineProperty({}, 'lazy', { get: read, enumerable: true }));
  expect(read).not.toHaveBeenCalled();
});

test('what cannot be copied is kept by reference', () => {
  const hidden = new WeakMap();
  class ByWeakMap {
    constructor() {
      hidden.set(this, 1);
    }
  }
  class ByPrivateField {
    #secret = 1;
    reveal() {
      return this.#secret;
    }
  }
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const kept = [
    () => {},
    Promise.resolve(),
    new WeakMap(),
    new URL('file:///a'),
    new ByWeakMap(),
    new (class extends ByPrivateField {})(),
    (function* () {})(),
    proxy,
    mock(),
    spy({ run() {} }),
  ];
  expect(recorded(kept).map((copy, index) => copy === kept[index])).toEqual(kept.map(() => true));
});

test('a very deep argument does not overflow', () => {
  let list = null;
  for (let length = 0; length < 50_000; length++) list = { next: list };
  expect(recorded(list).next === list.next).toBe(false);
});
