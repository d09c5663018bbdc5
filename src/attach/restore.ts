import { restoreEverything } from '../core/restore-all';
import { getRunner } from '../core/runner';
import { undoTogether } from '../core/scopes';
import { sweepLeftovers } from '../core/slots/leftovers';
import { spyOf } from '../core/spies/gate';
import { isFormerTarget, isTarget, rememberAsFormer, targetsOf } from '../core/targets';
import { quietly } from '../language/quiet';
import { isObject } from '../language/reflection';
import { partsOf, realTargetOf, sidesOf } from './parts';
import { notASpy } from './subjects';
import { replacementsOn } from './values/replacements';

/**
 * Undoes the spies and replaced values of one object, class, module or handle, or all of them.
 * It happens by itself after each test. Handles that you still hold keep their history, and call
 * the real method.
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
    if (given.length === 0) return void restoreEverything();
    const [target] = given;
    const spy = spyOf(target);
    // A module function is a handle and an object with methods at once.
    const parts =
      isObject(target) && (!spy || spy.original === target) ? partsOf(realTargetOf(target)) : [];
    const replacements = isObject(target)
      ? sidesOf(realTargetOf(target)).flatMap(replacementsOn)
      : [];
    for (const replacement of replacements.reverse()) replacement.restore();
    if (spy && parts.length === 0) {
      spy.gate.restore();
      rememberAsFormer(spy.original);
    } else if (parts.some(wasSpiedOn)) {
      spy?.gate.restore();
      undoTogether(parts.flatMap(targetsOf), 'restore');
    } else {
      throw notASpy(target, 'restore()', 'a handle, a spied object or class, or no argument');
    }
    sweepLeftovers();
  });
}

/** Restoring twice is no mistake. */
function wasSpiedOn(object: object): boolean {
  return isTarget(object) || isFormerTarget(object);
}
