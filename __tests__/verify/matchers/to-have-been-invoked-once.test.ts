import { spy } from 'partial-spy';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

class Orders {
  save() {}
}

test.each([
  ['handle', () => spy(new Orders()).save],
  ['plain mock', () => runner.fn()],
])('passes for one call of a %s, and for no other count', (_kind, make) => {
  const save = make();
  expect(save).not.toHaveBeenInvokedOnce();
  save();
  expect(save).toHaveBeenInvokedOnce();
  save();
  expect(save).not.toHaveBeenInvokedOnce();
});

test('says what happened, plain and negated', () => {
  const orders = spy(new Orders());
  orders.save(1);
  expect(bodyOf(() => expect(orders.save).not.toHaveBeenInvokedOnce())).toBe(
    'Expected Orders#save not to be called exactly once, but it was called 1 time.\n\nCalls:\n  1. Orders#save(1) (here)',
  );
  orders.save(2);
  expect(bodyOf(() => expect(orders.save).toHaveBeenInvokedOnce())).toBe(
    'Expected Orders#save to be called exactly once, but it was called 2 times.\n\nCalls:\n  1. Orders#save(1) (here)\n  2. Orders#save(2) (here)',
  );
});

test('refuses misuse', () => {
  const misuse = (received, args, pattern) =>
    expectMisuse(received, 'toHaveBeenInvokedOnce', args, pattern);
  misuse(new Orders().save, [], /the function save.\nIt is not spied on/);
  const orders = spy(new Orders());
  misuse(orders.save, [1], /takes no arguments, but got 1.\n.*toHaveBeenInvokedOnceWith/);
  misuse(orders.svae, [], /got undefined.\nCheck the spelling/);
  misuse(orders, [], /That is the whole object/);
  misuse(new Orders().save, [], /Orders#save is spied on, but this is the real function/);
});
