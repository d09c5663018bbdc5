import { getRunner } from '../core/runner';
import type { Spy } from '../core/spies/spy';
import type { Handle } from '../core/types/handles';
import type { SuperOf } from '../core/types/members';
import type { AnyFunction, ClassOf } from '../core/types/signatures';
import { quietly } from '../language/quiet';
import { isFunction } from '../language/reflection';
import { isClass } from '../language/source/kinds';
import { unwrap } from '../language/stand-ins';
import { describeValue, misuse } from '../text/misuse';
import { blindSpotOf, declarerIn, explainBlindSpot, gapIn, parentsOf } from './objects/ancestors';
import type { ParentMethod } from './objects/parent-methods';
import { spyOnSuperConstructor } from './objects/super-constructor';
import { requireSpy } from './subjects';

/**
 * Returns the handle of the parent's implementation of a spied member (or of that ancestor's), for
 * the same target. Given a class, returns the handle of its `super(...)` constructor call.
 *
 * @example
 * when(superOf(orders.save)).thenReturn(true); // the override stays real
 * orders.save(order);
 * expect(superOf(orders.save)).toHaveBeenInvokedOnceWith(order);
 */
export function superOf<F extends AnyFunction | ClassOf<unknown>>(
  member: F,
  ancestor?: ClassOf<unknown>,
): Handle<SuperOf<F>>;
export function superOf(member: unknown, ...rest: unknown[]): unknown {
  return quietly(() => {
    getRunner().followTests();
    const real = unwrap(member);
    if (isFunction(real) && isClass(real)) return spyOnSuperConstructor(real, rest[0]).gate.proxy;
    const spy = requireSpy(member, 'superOf()');
    const parents = parentsOf(spy);
    const method =
      rest.length > 0
        ? parentIn(spy, rest[0])
        : (parents.find((each) => !each.isInherited) ?? parents[0]);
    if (!method || !parents.includes(method)) {
      throw misuse(
        `${spy.name} has no parent implementation${rest.length > 0 ? ` in ${describeValue(rest[0])}` : ''}.`,
        'superOf() is for a member that an ancestor class declares too. Use the handle itself.',
      );
    }
    const blindSpot = explainBlindSpot(method, blindSpotOf(method) ?? gapOf(method));
    if (blindSpot) throw blindSpot;
    return method.openSpy().gate.proxy;
  });
}

function parentIn(spy: Spy, ancestor: unknown): ParentMethod | undefined {
  const owner = declarerIn(spy, ancestor);
  return parentsOf(spy).find((method) => method.owner === owner);
}

/**
 * Why super calls to the method may have been missed. Once its handle has recorded a call, the
 * handle evidently works, so there is no complaint even if the parent's method was replaced.
 */
function gapOf(method: ParentMethod): string | undefined {
  return method.spies.some(({ calls }) => calls.length > 0) ? undefined : gapIn(method);
}
