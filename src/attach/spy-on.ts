import { getRunner } from '../core/runner';
import { sweepLeftovers } from '../core/slots/leftovers';
import type { Member } from '../core/slots/slot';
import type { Gate } from '../core/spies/gate';
import type { ClassOf, Handle, KeyOf, MemberOf, MethodKey, MethodOf } from '../core/spies/types';
import { doubleOf, keep } from '../core/targets';
import { quietly } from '../language/quiet';
import {
  classOfPrototype,
  isFunction,
  isModule,
  isObject,
  type Access,
  type Callable,
} from '../language/reflection';
import { checkOptions, checkTargetAndKey, describeValue, misuse, suggest } from '../text/misuse';
import { memberName } from '../text/names';
import { printValue } from '../text/print-value';
import { spyOnFunction, spyOnMethod } from './modules/function-spies';
import { functionNamed, functionsOf } from './modules/functions';
import { transformAdvice } from './modules/hints';
import { isNamespace, moduleOf } from './modules/namespaces';
import { refreshCells } from './modules/views';
import { lineageOf } from './objects/lineage';
import { explainLock } from './objects/locks';
import { holdsMock, isLiveMock, spyOnMember } from './objects/member-spies';
import { findMember, listMembers, memberOf, peek } from './objects/members';
import { spiedProperty } from './objects/spied-property';
import {
  isEnvironment,
  membersOfDouble,
  nameOfMember,
  nameOfTarget,
  realTargetOf,
  sidesOf,
} from './parts';
import { findPrivateMember } from './private/private-members';
import { spyOnPrivate } from './private/private-spy';

/** Picks one of several `#private` members of the same name. */
export interface PrivateMemberOptions {
  /** The class whose body declares it. By default, the nearest one. */
  declaredBy: ClassOf<unknown>;
  access?: 'get' | 'set';
}

/**
 * Returns the handle of one method, and spies on it now if nothing did yet. It reaches `private`
 * and `protected` methods, those made by a getter or a Proxy, and classes held by an object.
 * With the transform's option `functions`, it takes a module and any of its functions or classes.
 *
 * @example
 * const connect = spyOn(service, 'connect');
 * service.init();
 * expect(connect).toHaveBeenInvokedOnce();
 */
export function spyOn<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K & MethodKey<T, K>,
): Handle<MethodOf<MemberOf<T, K>>>;
/**
 * Returns the handle of the reads of an accessor or a plain field.
 *
 * @example
 * when(spyOn(account, 'balance', 'get')).thenReturn(0);
 */
export function spyOn<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K,
  access: 'get',
): Handle<() => MemberOf<T, K>>;
/**
 * Returns the handle of the writes of an accessor or a plain field.
 *
 * @example
 * expect(spyOn(account, 'balance', 'set')).toHaveBeenInvokedOnceWith(10);
 */
export function spyOn<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K,
  access: 'set',
): Handle<(value: MemberOf<T, K>) => void>;
/**
 * Returns the handle of an ancestor's `#private` member. It needs the source transform.
 *
 * @example
 * const parentAudit = spyOn(account, '#audit', { declaredBy: Account });
 */
export function spyOn(
  target: object,
  key: `#${string}`,
  options: PrivateMemberOptions,
): Handle<(...args: unknown[]) => unknown>;
export function spyOn(
  target: object,
  key: PropertyKey,
  how?: 'get' | 'set' | PrivateMemberOptions,
): unknown {
  return quietly(() => {
    getRunner().followTests();
    checkTargetAndKey('spyOn', target, key);
    const { access, declaredBy } = readHow(key, how);
    const real = realTargetOf(target);
    sweepLeftovers();
    const name = typeof key === 'number' ? String(key) : key;
    if (typeof name === 'string' && name.startsWith('#') && !findMember(real, name)) {
      const { side, member } = findPrivateMember(sidesOf(real), name, access, declaredBy);
      return handleOf(spyOnPrivate(side, member));
    }
    const named = access === 'value' && !doubleOf(real) ? functionNamed(real, name) : undefined;
    if (named) return handleOf(spyOnFunction(named));
    return membersOfDouble(target)?.handleOf(name, access) ?? spyOnProperty(real, name, access);
  });
}

function handleOf(gate: Gate): Callable {
  keep([gate]);
  refreshCells();
  return gate.proxy;
}

function readHow(key: PropertyKey, how: unknown): { access: Access; declaredBy?: unknown } {
  const hasOptions = isObject(how) && String(key).startsWith('#');
  if (hasOptions) checkOptions('spyOn()', how, ['declaredBy', 'access']);
  const { access, declaredBy } = (
    hasOptions ? how : { access: how }
  ) as Partial<PrivateMemberOptions>;
  if (access === undefined || access === 'get' || access === 'set')
    return { access: access ?? 'value', declaredBy };
  throw misuse(
    `spyOn() got ${describeValue(access)} as the kind of access.`,
    "Pass 'get' or 'set' for an accessor or a field, and nothing for a method.",
  );
}

function spyOnProperty(target: object, key: string | symbol, access: Access): unknown {
  if (isEnvironment(target) && !isFunction(Reflect.get(target, key))) {
    throw misuse(
      `process.env.${String(key)} cannot be spied on: the environment holds nothing but text.`,
      `To give it a value for this test, use replace(process.env, ${printValue(key)}, value).`,
    );
  }
  const property = spiedProperty(target, key);
  // A method that was assigned through our setter has taken the place of the spied one.
  if (access === 'value' && property?.wasWritten) property.handleAt(access)?.end();
  const existing = spiedProperty(target, key)?.handleAt(access);
  if (existing) return existing.proxy;
  const [member, made] =
    access === 'value' ? findMethod(target, key) : [findAccessor(target, key, access)];
  const current: unknown = made ?? member.descriptor[access];
  if (access === 'value' && !made ? holdsMock(member) : isLiveMock(current)) return current;
  const lineage = lineageOf(target);
  const gate =
    access === 'value' ? spyOnMethod(lineage, member, made) : spyOnMember(lineage, member, access);
  if (gate) return handleOf(gate);
  throw explainLock(target, member, access);
}

function findMethod(target: object, key: string | symbol): [Member, made?: Callable] {
  const member = memberOf(target, key);
  if (isFunction(member?.descriptor.value)) return [member];
  const name = nameOfMember(target, member?.owner ?? target, key);
  const remedy = `To see its reads or writes, call spyOn(object, ${printValue(key)}, 'get') or 'set'. To give it another value, use replace().`;
  if (member?.descriptor.get && classOfPrototype(target)) {
    throw misuse(
      `${name} is a getter, so each instance may get another value.`,
      `For a method that it makes, spy on the instance. ${remedy}`,
    );
  }
  const made = readOnce(target, key, name, remedy);
  if (member && isFunction(made)) return [member, made];
  if (!member) throw missingMember(target, key);
  throw misuse(`${name} is not a method: its value is ${describeValue(made)}.`, remedy);
}

function readOnce(target: object, key: string | symbol, name: string, remedy: string): unknown {
  try {
    return peek(target, key);
  } catch (error) {
    throw Object.assign(misuse(`Reading ${name} threw ${describeValue(error)}.`, remedy), {
      cause: error,
    });
  }
}

function findAccessor(target: object, key: string | symbol, access: 'get' | 'set'): Member {
  const member = memberOf(target, key);
  if (!member) throw missingMember(target, key);
  const { descriptor, owner } = member;
  if ('value' in descriptor ? access === 'get' || descriptor.writable : descriptor[access])
    return member;
  throw misuse(
    `${memberName(owner, key)} ${access === 'get' ? 'has no getter' : 'is read-only: it has no setter'}.`,
    `Pass '${access === 'get' ? 'set' : 'get'}' instead.`,
  );
}

function missingMember(target: object, key: string | symbol): TypeError {
  const name = nameOfTarget(target);
  const [, prototype] = sidesOf(target);
  const withValue = `To give it a value for this test, use replace(object, ${printValue(key)}, value).`;
  let remedy = suggest(
    key,
    [...listMembers(target), ...functionsOf(target)].map((member) => member.key),
  );
  if (prototype && findMember(prototype, key))
    remedy = `It is a member of the instances: pass ${name}.prototype, or one instance.`;
  else if (classOfPrototype(target))
    remedy += 'A field exists only on instances: spy on one of those.';
  else if (moduleOf(target)) remedy += 'Only its top-level functions and classes can be spied on.';
  else if (isModule(target) || isNamespace(target))
    remedy += `For a function that is not exported, ${transformAdvice(target)}`;
  else remedy += `Only a member that exists can be spied on. ${withValue}`;
  return misuse(`${name} has no member ${printValue(key)}.`, remedy);
}
