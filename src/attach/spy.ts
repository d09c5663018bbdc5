import { getRunner } from '../core/runner';
import { sweepLeftovers } from '../core/slots/leftovers';
import type { Member } from '../core/slots/slot';
import type { Gate } from '../core/spies/gate';
import type { Spied } from '../core/spies/types';
import { doubleOf, keep, openTarget } from '../core/targets';
import { quietly } from '../language/quiet';
import { isFunction, isModule, isObject, type Callable } from '../language/reflection';
import { isClass } from '../language/source/kinds';
import { unwrap } from '../language/stand-ins';
import { describeValue, misuse } from '../text/misuse';
import { renderOf, renderSlotOf } from './modules/components';
import { spyOnFunction, spyOnMethod } from './modules/function-spies';
import { functionsOf, locateFunction, type Export } from './modules/functions';
import { importAdvice } from './modules/hints';
import { originOf } from './modules/namespaces';
import { refreshCells } from './modules/views';
import { lineageOf, type Lineage } from './objects/lineage';
import { explainLock, refusals } from './objects/locks';
import { holdsMock } from './objects/member-spies';
import { listMembers } from './objects/members';
import { nameOfTarget, realTargetOf, sidesOf } from './parts';
import { listPrivateMembers, type PrivateMember } from './private/private-members';
import { spyOnPrivate } from './private/private-spy';
import { checkSelection, checkSpyOptions, isSelected, type SpyOptions } from './selection';

/**
 * Spies on every method of an object, in place, and returns it. The methods keep working. Given a
 * class, spies on its static methods and on the methods of all its instances. With the transform's
 * option `functions`, it also takes a whole module, or a function of a module or a package, and
 * returns its handle.
 *
 * @example
 * const orders = spy(new RushOrders(db));
 * await orders.checkout(cart);
 * expect(orders.validate).toHaveBeenInvokedOnce();
 */
export function spy<T extends object>(target: T, options?: SpyOptions): Spied<T> {
  return quietly(() => {
    getRunner().followTests();
    if (!isObject(target)) {
      throw misuse(
        `spy() takes an object or a class, but got ${describeValue(target)}.`,
        'Pass the object whose methods you want to see.',
      );
    }
    checkSpyOptions(options);
    sweepLeftovers();
    return (spyOnAll(realTargetOf(target), options ?? {}) ?? target) as Spied<T>;
  });
}

/** What there is to spy on in an object, or in one side of a class. */
interface Side {
  readonly lineage: Lineage;
  readonly methods: readonly Member[];
  readonly privates: readonly PrivateMember[];
}

/** Something that could not be spied on. */
interface Locked {
  readonly key: PropertyKey;
  readonly original: object;
  readonly error: Error;
}

/** Returns the handle, if the target is a function that is spied on itself. */
function spyOnAll(target: object, options: SpyOptions): Callable | undefined {
  if (doubleOf(target)) return undefined;
  const exports = functionsOf(target);
  const functions = exports.filter(({ key, fn }) => isWanted(key, fn.original, options));
  const sides = sidesOf(target).map((side) => sideOf(side, exports, options));
  let found: readonly { key: PropertyKey }[] = functions;
  for (const { methods, privates } of sides) found = found.concat(methods, privates);
  const itself = functionItself(target);
  if (found.length === 0 && !itself) checkMayBeEmpty(target);
  checkSelection(found, options, () => nameOfTarget(target));
  const chosen = chooseFunctions(functions, options);
  if (itself) chosen.push(itself);

  const gates: Gate[] = [];
  const locked: Locked[] = [];
  try {
    for (const each of chosen) gates.push(spyOnFunction(each));
    for (const side of sides) spyOnSide(side, options, gates, locked);
    const refused = locked.find(
      ({ key }) => gates.length === 0 || options.only?.includes(key as string),
    );
    if (refused) throw refused.error;
  } catch (error) {
    for (const gate of gates.reverse()) if (!gate.keeper) gate.end();
    throw error;
  }

  keep(gates);
  refreshCells();
  for (const { lineage } of sides)
    openTarget(lineage.target).select((key) => isSelected(key, options));
  if (options.snapshotArgs) for (const gate of gates) gate.snapshotsArgs = true;
  for (const { original, error } of locked) refusals.set(original, error);
  return isFunction(target) ? itself?.fn.gate?.proxy : undefined;
}

/** The function that the target is, or that renders it. */
function functionItself(target: object): Export | undefined {
  const at = renderSlotOf(target);
  const value = unwrap(renderOf(target));
  const found = isFunction(value) && !isClass(value) ? locateFunction(value) : undefined;
  return found && at ? { ...found, at } : found;
}

function sideOf(side: object, exports: readonly Export[], options: SpyOptions): Side {
  const isMethod = ({ key, descriptor }: Member): boolean =>
    isWanted(key, descriptor.value, options) && !exports.some((each) => each.key === key);
  return {
    lineage: lineageOf(side),
    methods: listMembers(side).filter(isMethod),
    privates: listPrivateMembers(side).filter(({ access }) => access === 'value'),
  };
}

/** Adds to `gates` and to `locked`. */
function spyOnSide(side: Side, options: SpyOptions, gates: Gate[], locked: Locked[]): void {
  const { lineage } = side;
  for (const member of side.methods) {
    const { key, descriptor } = member;
    if (!isSelected(key, options) || holdsMock(member)) continue;
    const gate = spyOnMethod(lineage, member);
    if (gate) gates.push(gate);
    else {
      const error = explainLock(lineage.target, member, 'value');
      locked.push({ key, original: descriptor.value as object, error });
    }
  }
  for (const member of side.privates)
    if (isSelected(member.key, options)) gates.push(spyOnPrivate(lineage.target, member));
}

/** A function may be exported under several names, and `except` leaves it out by any of them. */
function chooseFunctions(functions: readonly Export[], options: SpyOptions): Export[] {
  const { except = [] } = options;
  const excepted = functions.filter(({ key }) => !isSelected(key, { except }));
  return functions.filter(
    ({ key, fn }) => isSelected(key, options) && !excepted.some((each) => each.fn === fn),
  );
}

/** A class is not a method, and code compares classes by identity: it is spied on only by name. */
function isWanted(key: PropertyKey, value: unknown, { only }: SpyOptions): boolean {
  return isFunction(value) && (!isClass(value) || !!only?.includes(key as string));
}

function checkMayBeEmpty(target: object): void {
  if (isFunction(target) && !isClass(target)) {
    throw misuse(
      `spy() got ${describeValue(target)}, which has no methods to spy on, and which no transformed module declares, imports or keeps in a top-level variable.`,
      `Spy on the object or module that holds it, with spyOn(object, 'name'), or wrap it in jest.fn or vi.fn. For a function of a module or a package, ${importAdvice()}`,
    );
  }
  if (isModule(target)) {
    throw misuse(
      originOf(target)
        ? `spy() found no function in ${nameOfTarget(target)}: its exports are values, objects or classes, which spy() leaves alone.`
        : 'spy() found no method on this module: its exports are getters or classes, which spy() leaves alone.',
      `Name each export with spyOn(module, 'name'), or pass an exported class to spy().${originOf(target) ? '' : ` For all its functions, ${importAdvice()}`}`,
    );
  }
}
