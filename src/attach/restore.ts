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
    // A module's function and a stubbed class are handles, but may also have spied members to restore.
    const isObjectToo =
      !spy ||
      deepSpiesOn(spy.original).length > 0 ||
      isStubbedClass(spy) ||
      (spy.kind === 'function' && !isClass(spy.original));
    const real = isObject(target) ? realTargetOf(target) : undefined;
    const parts = real && isObjectToo ? partsOf(real) : [];
    const sides = real ? [...sidesOf(real), ...parts] : [];
    undoTogether(replacementsOn(new Set(sides)), 'restore');
    const deepSpies = real ? deepSpiesOn(real) : [];
    if (real) undoTogether([...deepSpies, ...stateReplacementsOn(real)], 'restore');
    if (!spy && !parts.some(wasSpiedOn))
      throw notASpy(target, 'restore()', 'a handle, a spied object or class, or no argument');
    spy?.gate.restore();
    if (spy) rememberAsFormer(spy.original);
    // A deep spy has ended its own spies on what the target holds. Any that are left there are older.
    const inner = deepSpies
      .flatMap((deep) => [...deep.parts].flatMap(sidesOf))
      .filter((part) => !sidesOf(real!).includes(part));
    const others = new Set(real ? [...borrowedBy(real), ...inner] : []);
    undoTogether(parts.filter((part) => !others.has(part)).flatMap(targetsOf), 'restore');
    sweepLeftovers();
  });
}

/**
 * A literal such as `{ tax }` shares the spies of its functions. Restoring the literal must not end a spy
 * that was made neither through it nor by the stub of its module.
 */
function borrowedBy(object: object): object[] {
  const isLiteral = modules.literals.has(object) && !isNamespace(object);
  if (!isLiteral || allTargets().some((each) => stubbedPartsOf(each).includes(object))) return [];
  const isOwn = ({ key, fn }: Export): boolean =>
    fn.gate?.spy?.holder === object || isComponent(ownValue(object, key));
  return functionsOf(object).flatMap((each) => (isOwn(each) ? [] : each.fn));
}

/** True also for an object that is restored already, as restoring twice is no mistake. */
function wasSpiedOn(object: object): boolean {
  return isTarget(object) || isFormerTarget(object);
}
