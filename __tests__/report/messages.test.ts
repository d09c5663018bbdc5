import { calls, restore, spy, spyOn } from 'partial-spy';
import { bodyOf, messageOf, thisLine } from '../support/runner';

class Orders {
  checkout(id) {
    this.save(id);
  }
  save(_order) {}
  cancel() {}
}

test('a call has its sender and its source-mapped line, and repeats are folded', () => {
  const orders = spy(new Orders());
  orders.checkout(1);
  for (let i = 0; i < 30; i++) [2].forEach((id) => orders.save(id));
  const line = thisLine() - 1;
  const message = messageOf(() => expect(orders.save).toHaveBeenInvokedOnce());
  expect(message).toMatch(/^expect\(Orders#save\).toHaveBeenInvokedOnce\(\)\n/);
  expect(message).toMatch(
    / {2}Orders#save\(1\), from Orders#checkout \([\w/]*messages.test.ts:6\)\n/,
  );
  expect(message).toMatch(
    new RegExp(` {2}Orders#save\\(2\\) ×30 \\([\\w/]*messages.test.ts:${line}\\)$`),
  );
});

describe('with no calls at all', () => {
  const explanation = (handle) => bodyOf(() => expect(handle).toHaveBeenInvokedOnce());

  test('it shows what the object did receive', () => {
    const orders = spy(new Orders());
    orders.cancel();
    expect(explanation(orders.save)).toContain('Orders did receive:\n  Orders#cancel() (here)');
    expect(explanation(orders.save)).toContain(
      'a reference taken before spying, or on another instance',
    );
  });

  test('it finds another instance that got the call', () => {
    const [orders, other] = [spy(new Orders()), spy(new Orders())];
    other.save(1);
    expect(explanation(orders.save)).toContain(
      'Likely cause: another instance got the call:\n  Orders#save(1) (here)',
    );
  });

  test('it finds a reference taken before spying', () => {
    const orders = new Orders();
    orders.onSubmit = orders.save.bind(orders);
    spy(orders).onSubmit(1);
    expect(explanation(orders.save)).toContain(
      'Likely cause: the property onSubmit holds a reference',
    );
  });

  test('it knows that the spy was restored', () => {
    const orders = spy(new Orders());
    const { save } = orders;
    restore(orders);
    orders.save(1);
    expect(explanation(save)).toContain('Likely cause: the spy was already restored');
  });
});

describe('every message', () => {
  const assertions = {
    toHaveBeenInvokedOnce: (o) => expect(o.save).toHaveBeenInvokedOnce(),
    toHaveBeenInvokedOnceWith: (o, huge) => expect(o.save).toHaveBeenInvokedOnceWith(-1, huge.text),
    toHaveBeenInvokedTimes: (o, huge) => expect(o.save).toHaveBeenInvokedTimes(1, { with: [huge] }),
    toHaveBeenCalledOn: (o, huge) => expect(o.save).toHaveBeenCalledOn(huge),
    toHaveBeenCalledInOrder: (o) =>
      expect([o.checkout, o.save, o.cancel]).toHaveBeenCalledInOrder(),
    toHaveBeenCalledOnSuper: (o) => expect(o.save).toHaveBeenCalledOnSuper(),
    toHaveBeenSelfCalled: (o) => expect(o.checkout).toHaveBeenSelfCalled(),
    toHaveBeenCalledBy: (o) => expect(o.save).toHaveBeenCalledBy(o.cancel),
    toBePartialSpyOf: (o, huge) => expect(huge).toBePartialSpyOf(huge),
    toHaveReceivedOnly: (o) => expect(o).toHaveReceivedOnly(),
    toHaveNoUnusedStubs: (o) => expect(o).not.toHaveNoUnusedStubs(),
  };

  test.each(Object.keys(assertions))(
    'of %s is bounded for 5,000 calls with huge arguments',
    (name) => {
      const huge = {
        text: 'x'.repeat(100_000),
        rows: Array(10_000).fill({ text: 'y'.repeat(500) }),
      };
      const orders = spy(new Orders());
      for (let id = 0; id < 5000; id++) orders.checkout({ id, huge });
      const message = messageOf(() => assertions[name](orders, huge));
      expect(message).toContain('Expected');
      expect(message.length).toBeLessThan(8000);
    },
  );

  test.each(Object.keys(assertions))(
    'of %s is safe with hostile arguments, and records no call',
    (name) => {
      const { proxy, revoke } = Proxy.revocable({}, {});
      revoke();
      const watched = spy({ id: 1, toJSON() {}, toString: () => 'watched' });
      spyOn(watched, 'id', 'get');
      const hostile = {
        watched,
        big: 1n,
        get broken() {
          throw new Error('getter');
        },
      };
      hostile.text = hostile;
      const orders = spy(new Orders());
      for (const argument of [hostile, proxy, watched]) orders.checkout(argument);
      expect(messageOf(() => assertions[name](orders, { text: { id: 2 } }))).toContain('Expected');
      expect(calls(watched)).toHaveLength(0);
    },
  );
});

test('a passing assertion prints nothing', () => {
  let reads = 0;
  const orders = spy(new Orders());
  orders.save(new Proxy({}, { ownKeys: () => (reads++, []) }));
  expect(orders.save).toHaveBeenInvokedOnce();
  expect(reads).toBe(0);
});
