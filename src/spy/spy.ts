import type { Spy } from '../handles/spy';
import { doubleOf, isTarget, openTarget, spiesOn } from '../handles/targets';
import type { Spied } from '../handles/types';
import { quietly } from '../language/quiet';
import { classNameOf, isFunction, isModule, isObject } from '../language/reflection';
import { unwrap } from '../language/stand-ins';
import { explainLock, holdsMock, refusals, spyOnMember } from '../members/member-spy';
import { listMembers } from '../members/members';
import { sweepLeftovers } from '../patching/leftovers';
import { lineageOf, type Lineage } from '../patching/lineage';
import type { Member } from '../patching/patch';
import { getRunner } from '../record/runner';
import { isClass } from '../source/kinds';
import { describeValue, misuse } from '../text/misuse';
import { listPrivateMembers, type PrivateMember } from '../transformed/private-members';
import { spyOnPrivate } from '../transformed/private-spy';
import { checkSpyOptions, isSelected, select, type SpyOptions } from './selection';
import { sidesOf } from './subjects';

/** A method of one side of the target: the object itself, or a class's prototype. */
interface Method {
  readonly key: PropertyKey;
  readonly side: object;
  readonly lineage: Lineage;
  readonly member: Member | PrivateMember;
}

/**
 * Spies on every method of an object, in place, and returns it. The methods keep working. Given a
 * class, spies on its static methods and on the methods of all its instances.
 *
 * @example
 * const orders = spy(new RushOrders(db));
 * await orders.checkout(cart);
 * expect(orders.validate).toHaveBeenInvokedOnce();
 */
export function spy<T extends object>(target: T, options?: SpyOptions): Spied<T> {
  quietly(() => {
    getRunner();
    if (!isObject(target)) {
      throw misuse(
        `spy() takes an object or a class, but got ${describeValue(target)}.`,
        'Pass the object whose methods you want to see.',
      );
    }
    checkSpyOptions(options);
    sweepLeftovers();
    spyOnAll(unwrap(target), options ?? {});
  });
  return target as Spied<T>;
}

function spyOnAll(target: object, options: SpyOptions): void {
  if (doubleOf(target)) return;
  const sides = sidesOf(target);
  const found: Method[] = [];
  for (const side of sides) addMethodsOf(side, options, found);
  if (found.length === 0) checkMayBeEmpty(target);
  const methods = select(found, options, () => classNameOf(target));

  const earlier = sides.filter(isTarget).flatMap(spiesOn);
  const spies: Spy[] = [];
  const locked: [object, Member][] = [];
  try {
    for (const { side, member, lineage } of methods) {
      if ('descriptor' in member && holdsMock(member)) continue;
      const added =
        'descriptor' in member
          ? spyOnMember(side, member, 'value', lineage)
          : spyOnPrivate(side, member);
      if (added) spies.push(added);
      else if ('descriptor' in member) locked.push([side, member]);
    }
    const refused = locked.find(
      ([, { key }]) => spies.length === 0 || options.only?.includes(key as string),
    );
    if (refused) throw explainLock(...refused, 'value');
  } catch (error) {
    for (const added of spies.reverse()) if (!earlier.includes(added)) added.end();
    throw error;
  }

  for (const side of sides) openTarget(side).select((key) => isSelected(key, options));
  if (options.snapshotArgs) for (const added of spies) added.snapshotArgs();
  for (const [side, member] of locked) {
    refusals.set(member.descriptor.value as object, explainLock(side, member, 'value'));
  }
}

function addMethodsOf(side: object, { only }: SpyOptions, methods: Method[]): void {
  const lineage = lineageOf(side);
  for (const member of listMembers(side)) {
    const { key } = member;
    const value: unknown = member.descriptor.value;
    // A class is not a method, and code compares classes by identity: it is spied on only by name.
    const isMethod = isFunction(value) && (!isClass(value) || only?.includes(key as string));
    if (isMethod) methods.push({ key, side, lineage, member });
  }
  for (const member of listPrivateMembers(side)) {
    if (member.access === 'value') methods.push({ key: member.key, side, lineage, member });
  }
}

function checkMayBeEmpty(target: object): void {
  if (isFunction(target) && !isClass(target)) {
    throw misuse(
      `spy() got ${describeValue(target)}, which has no methods to spy on.`,
      "A function cannot be changed in place. Spy on the object that holds it, with spyOn(object, 'name'), or wrap it in jest.fn or vi.fn.",
    );
  }
  if (isModule(target)) {
    throw misuse(
      'spy() found no method on this module: its exports are getters or classes, which spy() leaves alone.',
      "Name each export with spyOn(module, 'name'), or pass an exported class to spy().",
    );
  }
}
