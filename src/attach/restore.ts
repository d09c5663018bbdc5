import { restoreEverything } from '../core/restore-all';
import { getRunner } from '../core/runner';
import { undoTogether } from '../core/scopes';
import { sweepLeftovers } from '../core/slots/leftovers';
import {
  allTargets,
  isFormerTarget,
  isTarget,
  rememberAsFormer,
  stubbedPartsOf,
  targetsOf,
} from '../core/targets';
import { quietly } from '../language/quiet';
import { isObject, ownValue } from '../language/reflection';
import { isClass } from '../language/source/kinds';
import { deepSpiesOn } from './deep/deep-spy';
import { isComponent } from './modules/components';
import { functionsOf, type Export } from './modules/functions';
import { modules } from './modules/loaded/registry';
import { isNamespace } from './modules/namespaces';
import { partsOf, realTargetOf, sidesOf } from './parts';
import { isStubbedClass, notASpy, spyBehind } from './subjects';
import { stateReplacementsOn } from './values/reactive-state';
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
    const spy = spyBehind(target);
    // A module function is a handle and an object with methods at once, and so is a stubbed class.
    const isObjectToo =
      !spy ||
      deepSpiesOn(spy.original).length > 0 ||
      isStubbedClass(spy) ||
      (spy.kind === 'function' && !isClass(spy.original));
    const parts = isObject(target) && isObjectToo ? partsOf(realTargetOf(target)) : [];
    const sides = isObject(target) ? [...sidesOf(realTargetOf(target)), ...parts] : [];
    undoTogether(replacementsOn(new Set(sides)), 'restore');
    const real = isObject(target) ? realTargetOf(target) : undefined;
    if (real) undoTogether([...deepSpiesOn(real), ...stateReplacementsOn(real)], 'restore');
    if (!spy && !parts.some(wasSpiedOn))
      throw notASpy(target, 'restore()', 'a handle, a spied object or class, or no argument');
    spy?.gate.restore();
    if (spy) rememberAsFormer(spy.original);
    const borrowed = isObject(target) ? borrowedBy(realTargetOf(target)) : [];
    undoTogether(parts.filter((part) => !borrowed.includes(part)).flatMap(targetsOf), 'restore');
    sweepLeftovers();
  });
}

/** The functions in a literal whose spies are not its own to end: they came neither through it nor with its module's stub. */
function borrowedBy(object: object): object[] {
  const isLiteral = modules.literals.has(object) && !isNamespace(object);
  if (!isLiteral || allTargets().some((each) => stubbedPartsOf(each).includes(object))) return [];
  const isOwn = ({ key, fn }: Export): boolean =>
    fn.gate?.spy?.holder === object || isComponent(ownValue(object, key));
  return functionsOf(object).flatMap((each) => (isOwn(each) ? [] : each.fn));
}

/** Restoring twice is no mistake. */
function wasSpiedOn(object: object): boolean {
  return isTarget(object) || isFormerTarget(object);
}
