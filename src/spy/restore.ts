import { quietly } from '../calls/quiet';
import { isObject } from '../calls/reflection';
import { getRunner } from '../calls/runner';
import { sweepLeftovers } from './leftovers';
import { restoreEverything } from './restore-signal';
import { notASpy, sidesOf } from './subjects';
import { formerTargets, targetOf } from './targets';
import { spyOf } from './wrapper-of';

/**
 * Undoes the spies on one object, class or handle, or all spies. It happens by itself after each
 * test. Handles that you still hold keep their history, and call the real method.
 *
 * @example
 * const { save } = spy(orders);
 * orders.save(order);
 * restore(orders);
 * expect(save).toHaveBeenInvokedOnce();
 */
export function restore(target?: object): void;
export function restore(...given: unknown[]): void {
  quietly(() => {
    getRunner();
    if (given.length === 0) return restoreEverything();
    const [target] = given;
    const spy = spyOf(target);
    if (spy) {
      spy.restore();
      formerTargets.add(spy.wrapper.original);
    } else if (isObject(target) && sidesOf(target).some(wasSpiedOn)) {
      sidesOf(target).forEach(restoreObject);
    } else {
      throw notASpy(target, 'restore()', 'a handle, a spied object or class, or no argument');
    }
    sweepLeftovers();
  });
}

/** Restoring twice is no mistake. */
function wasSpiedOn(object: object): boolean {
  return targetOf(object) !== undefined || formerTargets.has(object);
}

function restoreObject(object: object): void {
  const target = targetOf(object);
  if (!target) return;
  for (const lease of target.leases.toReversed()) lease.restore();
  target.double?.restore();
}
