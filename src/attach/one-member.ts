import { getRunner } from '../core/runner';
import type { Member } from '../core/slots/slot';
import type { Gate } from '../core/spies/gate';
import { gateOf } from '../core/spies/handles';
import { doubleOf } from '../core/targets';
import {
  classOfPrototype,
  isEnvironment,
  isFunction,
  isModule,
  type Access,
  type Callable,
} from '../language/reflection';
import { describeValue, misuse, suggest } from '../text/misuse';
import { memberName } from '../text/names';
import { printValue } from '../text/print-value';
import type { Attachment } from './attachment';
import { handleOf, keepsItsMock, spyOnFunction, spyOnMethod } from './modules/function-spies';
import { functionNamed, functionsOf } from './modules/functions';
import { transformAdvice } from './modules/hints';
import { writtenMethodOf } from './modules/listeners';
import { isNamespace, moduleOf } from './modules/namespaces';
import { membersOfDouble } from './objects/double-members';
import { hierarchyOf } from './objects/hierarchy';
import { explainLock } from './objects/locks';
import { isLiveMock, spyOnMember } from './objects/member-spies';
import { findMember, listMembers, memberOf, peek } from './objects/members';
import { spiedProperty } from './objects/spied-property';
import { nameOfMember, nameOfTarget, realTargetOf, sidesOf } from './parts';
import { findPrivateMember } from './private/private-members';
import { spyOnPrivate } from './private/private-spy';

// Spies on one member, given an object and a key. The member may be a method, an accessor, a field,
// a `#private` member or a function of a module.

/**
 * Spies on `target[key]` and returns the handle. A member that is a mock already is returned as it
 * is.
 */
export function spyOnKey(
  attachment: Attachment,
  target: object,
  key: PropertyKey,
  access: Access,
  declaredBy?: unknown,
): unknown {
  const real = realTargetOf(target);
  const name = typeof key === 'number' ? String(key) : key;
  if (typeof name === 'string' && name.startsWith('#') && !findMember(real, name)) {
    const { side, member } = findPrivateMember(sidesOf(real), name, access, declaredBy);
    return addGate(attachment, spyOnPrivate(side, member));
  }
  const named = access === 'value' && !doubleOf(real) ? functionNamed(real, name) : undefined;
  if (named) return addGate(attachment, spyOnFunction(named));
  return (
    membersOfDouble(target)?.handleOf(name, access) ?? spyOnProperty(attachment, real, name, access)
  );
}

/**
 * Spies on an export of a module that is not transformed. A locked export does not throw: it is
 * added to `attachment.locked`, and the result is undefined.
 *
 * @param path the name or path that the option `except` takes to leave this export out
 */
export function spyOnExport(
  attachment: Attachment,
  namespace: object,
  key: string,
  original: object,
  path = key,
): Gate | undefined {
  try {
    const gate = gateOf(spyOnKey(attachment, namespace, key, 'value'));
    // The export may hold the handle of an earlier spy on its function.
    if (gate && !attachment.gates.includes(gate)) attachment.gates.push(gate);
    return gate;
  } catch (error) {
    return void attachment.locked.push({ key: path, original, error: error as Error });
  }
}

function addGate({ gates }: Attachment, gate: Gate): Callable {
  gates.push(gate);
  return handleOf(gate);
}

export function checkedAccess(apiName: string, access: unknown): Access {
  if (access === undefined || access === 'get' || access === 'set') return access ?? 'value';
  throw misuse(
    `${apiName} got ${describeValue(access)} as the kind of access.`,
    "Pass 'get' or 'set' for an accessor or a field, and nothing for a method.",
  );
}

function spyOnProperty(
  attachment: Attachment,
  target: object,
  key: string | symbol,
  access: Access,
): unknown {
  if (isEnvironment(target) && !isFunction(Reflect.get(target, key))) {
    throw misuse(
      `process.env.${String(key)} cannot be spied on: the environment holds nothing but text.`,
      `To give it a value for this test, use replace(process.env, ${printValue(key)}, value).`,
    );
  }
  const property = spiedProperty(target, key);
  // The code has assigned another method through our setter, so the old spy is on a method that is
  // gone. End that spy, and spy on the new method.
  if (access === 'value' && property?.wasWritten) property.handleAt(access)?.end();
  const existing = spiedProperty(target, key)?.handleAt(access);
  if (existing) return addGate(attachment, existing);
  const [member, made] =
    access === 'value' ? findMethod(target, key) : [findAccessor(target, key, access)];
  const current: unknown = made ?? member.descriptor[access];
  if (access === 'value' && !made ? keepsItsMock(member) : isLiveMock(current)) return current;
  const hierarchy = hierarchyOf(target);
  const gate =
    access === 'value'
      ? spyOnMethod(hierarchy, member, made)
      : spyOnMember(hierarchy, member, access);
  if (gate) return addGate(attachment, gate);
  throw explainLock(target, member, access);
}

/** Finds the member, or throws if it is no method. `made` is the method that a getter gave. */
function findMethod(target: object, key: string | symbol): [Member, made?: Callable] {
  const member = memberOf(target, key);
  if (isFunction(member?.descriptor.value) || (member?.descriptor.get && writtenMethodOf(member)))
    return [member];
  const name = nameOfMember(target, member?.owner ?? target, key);
  const remedy = `To see its reads or writes, call spyOn(object, ${printValue(key)}, 'get') or 'set'. To give it another value, use replace(object, ${printValue(key)}, value).`;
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
  else if (moduleOf(target)?.variables.some(({ note }) => note.name === key))
    remedy = `It is a variable that holds no function. To give it another value for this test, use replace(namespace, ${printValue(key)}, value).`;
  else if (moduleOf(target)) remedy += 'Only its top-level functions and classes can be spied on.';
  else if ((isModule(target) || isNamespace(target)) && !getRunner().isCoreModule(target))
    remedy += `For a function that is not exported, ${transformAdvice(target)}`;
  else remedy += `Only a member that exists can be spied on. ${withValue}`;
  return misuse(`${name} has no member ${printValue(key)}.`, remedy);
}
