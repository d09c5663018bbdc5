// The main job, with explicit imports, in a form that every set-up can run. run.mjs swaps the first
// import for Vitest's, and sets the file's extension.
import { afterEach, describe, expect, jest as mocker, test } from '@jest/globals';
import { calls, mock, spy, superOf, trace, waitForCall, when } from 'partial-spy';

class Orders {
  checkout(total) {
    this.save(total);
    return this.charge(total);
  }
  save(_total) {}
  charge(_total) {
    return Promise.reject(new Error('no network'));
  }
}

class RushOrders extends Orders {
  save(total) {
    super.save(total + 5);
  }
}

test('a matcher works before anything is spied on', () => {
  const plain = mocker.fn();
  plain();
  expect(plain).toHaveBeenInvokedOnce();
});

test('self-calls, super calls and stubs', async () => {
  const orders = spy(new RushOrders());
  when(orders.charge).calledWith(expect.any(Number)).thenResolve('tx-1');
  expect(await orders.checkout(42)).toBe('tx-1');
  expect(orders).toBePartialSpyOf(RushOrders);
  expect(orders.save).toHaveBeenInvokedOnce();
  expect(orders.save).toHaveBeenCalledOnSuper();
  expect(superOf(orders.save)).toHaveBeenCalledWith(47);
  expect(orders.charge).toHaveBeenCalledBy(orders.checkout);
  expect(trace(orders)).toBe(
    'Orders#checkout(42)\n  RushOrders#save(42)\n    Orders#save(47) [super]\n  Orders#charge(42) [stubbed]',
  );
  expect(() => expect(orders.save).not.toHaveBeenInvokedOnce()).toThrow(
    /RushOrders#save\(42\), from Orders#checkout \(.*main\.test\./,
  );
});

test('doubles, and waiting in real time', async () => {
  const orders = mock(Orders);
  setTimeout(() => orders.save(1), 1);
  expect((await waitForCall(orders.save)).args).toEqual([1]);
});

describe('lifetime', () => {
  const shared = new Orders();
  const seen = [];
  afterEach(() => void seen.push(mocker.isMockFunction(shared.save)));

  test('a test spies', () => {
    spy(shared).save(1);
    expect(calls(shared)).toHaveLength(1);
  });

  test('and the next finds it restored, after afterEach', () => {
    expect(seen).toEqual([true]);
    expect(shared.save).toBe(Orders.prototype.save);
  });
});
