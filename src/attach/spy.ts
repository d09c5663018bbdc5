import { getRunner } from '../core/runner';
import { sweepLeftovers } from '../core/slots/leftovers';
import type { Spy } from '../core/spies/spy';
import type { Spied } from '../core/spies/types';
import { doubleOf, isTarget, openTarget, spiesOn } from '../core/targets';
import { quietly } from '../language/quiet';
import { isFunction, isModule, isObject } from '../language/reflection';
import { isClass } from '../language/source/kinds';
import { describeValue, FUNCTIONS_CONFIG, misuse } from '../text/misuse';
import { explainLockedExport, spyOnFunction, spyOnMethod } from './modules/function-spy';
import { functionsOf, moduleFunctionOf, type Export } from './modules/namespaces';
import { lineageOf } from './objects/lineage';
import { explainLock, holdsMock, refusals } from './objects/member-spy';
import { listMembers } from './objects/members';
import { nameOfTarget, partsOf, realTargetOf, sidesOf } from './parts';
import { listPrivateMembers } from './private/private-members';
import { spyOnPrivate } from './private/private-spy';
import { checkSpyOptions, isSelected, select, type SpyOptions } from './selection';

/** Something that `spy` can put a spy on. */
interface Method {
  readonly key: PropertyKey;
  readonly original?: object;
  /** Undefined if it is locked, and false if it is a mock already. */
  attach(): Spy | undefined | false;
  explainLock?(): Error;
}

/**
 * Spies on every method of an object, in place, and returns it. The methods keep working. Given a
 * class, spies on its static methods and on the methods of all its instances. With the transform's
 * option `functions`, it also takes a module function, which becomes a handle, or a whole module.
 *
 * @example
 * const orders = spy(new RushOrders(db));
 * await orders.checkout(cart);
 * expect(orders.validate).toHaveBeenInvokedOnce();
 */
export function spy<T extends object>(target: T, options?: SpyOptions): Spied<T> {
  quietly(() => {
    getRunner().followTests();
    if (!isObject(target)) {
      throw misuse(
        `spy() takes an object or a class, but got ${describeValue(target)}.`,
        'Pass the object whose methods you want to see.',
      );
    }
    checkSpyOptions(options);
    sweepLeftovers();
    spyOnAll(realTargetOf(target), options ?? {});
  });
  return target as Spied<T>;
}

function spyOnAll(target: object, options: SpyOptions): void {
  if (doubleOf(target)) return;
  const sides = sidesOf(target);
  const functions = functionsOf(target);
  const found = [
    ...functions.filter(({ key, fn }) => isWanted(key, fn.original, options)).map(asMethod),
    ...sides
      .flatMap((side) => methodsOf(side, options))
      .filter(({ key }) => !functions.some((each) => each.key === key)),
  ];
  const itself = isClass(target) ? undefined : moduleFunctionOf(target);
  if (found.length === 0 && !itself?.birth && !itself?.handle) checkMayBeEmpty(target);
  const methods = withoutExcepted(
    select(found, options, () => nameOfTarget(target)),
    found,
    options,
  );
  if (itself?.birth) methods.push(asMethod({ key: itself.name, fn: itself }));

  const earlier = new Set(partsOf(target).filter(isTarget).flatMap(spiesOn));
  const spies: Spy[] = [];
  const locked: Method[] = [];
  try {
    for (const method of methods) {
      const added = method.attach();
      if (added) spies.push(added);
      else if (added === undefined) locked.push(method);
    }
    const refused = locked.find(
      ({ key }) => spies.length === 0 || options.only?.includes(key as string),
    );
    if (refused) throw refused.explainLock!();
  } catch (error) {
    for (const added of spies.reverse()) if (!earlier.has(added)) added.end();
    throw error;
  }

  for (const side of sides) openTarget(side).select((key) => isSelected(key, options));
  if (options.snapshotArgs) for (const added of spies) added.snapshotArgs();
  for (const method of locked) refusals.set(method.original!, method.explainLock!());
}

/** A function may be exported under several names, and `except` leaves it out by any of them. */
function withoutExcepted(
  chosen: Method[],
  all: readonly Method[],
  { except }: SpyOptions,
): Method[] {
  const excepted = except
    ? all.filter(({ key, original }) => moduleFunctionOf(original) && !isSelected(key, { except }))
    : [];
  return chosen.filter(({ original }) => !excepted.some((each) => each.original === original));
}

/** A class is not a method, and code compares classes by identity: it is spied on only by name. */
function isWanted(key: PropertyKey, value: unknown, { only }: SpyOptions): boolean {
  return isFunction(value) && (!isClass(value) || !!only?.includes(key as string));
}

function asMethod({ key, fn }: Export): Method {
  return {
    key,
    original: fn.original,
    attach: () => spyOnFunction(fn),
    explainLock: () => explainLockedExport(fn),
  };
}

function methodsOf(side: object, options: SpyOptions): Method[] {
  const lineage = lineageOf(side);
  const methods: Method[] = [];
  for (const member of listMembers(side)) {
    const { key, descriptor } = member;
    if (!isWanted(key, descriptor.value, options)) continue;
    methods.push({
      key,
      original: descriptor.value as object,
      attach: () => !holdsMock(member) && spyOnMethod(side, member, lineage),
      explainLock: () => explainLock(side, member, 'value'),
    });
  }
  for (const member of listPrivateMembers(side)) {
    if (member.access === 'value')
      methods.push({ key: member.key, attach: () => spyOnPrivate(side, member) });
  }
  return methods;
}

function checkMayBeEmpty(target: object): void {
  if (isFunction(target) && !isClass(target)) {
    const remedy =
      "Spy on the object or module that holds it, with spyOn(object, 'name'), or wrap it in jest.fn or vi.fn.";
    throw moduleFunctionOf(target)
      ? misuse(
          `spy() got ${describeValue(target)}, which its module did not declare, but made some other way.`,
          remedy,
        )
      : misuse(
          `spy() got ${describeValue(target)}, which has no methods to spy on, and was not transformed as a module function.`,
          `${remedy} For a top-level function of your own module, turn the option functions on, with our set-up file ahead of others:\n${FUNCTIONS_CONFIG}`,
        );
  }
  if (isModule(target)) {
    throw misuse(
      'spy() found no method on this module: its exports are getters or classes, which spy() leaves alone.',
      `Name each export with spyOn(module, 'name'), or pass an exported class to spy(). For all its functions, turn the option functions on:\n${FUNCTIONS_CONFIG}`,
    );
  }
}
