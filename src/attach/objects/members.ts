import { parentOf } from '../../core/slots/prototype-patch';
import { isProxy, storageOf } from '../../core/slots/reactive';
import type { Member } from '../../core/slots/slot';
import { intrinsics } from '../../language/intrinsics';
import { withStubs } from '../../language/quiet';
import { attempt, isFunction } from '../../language/reflection';
import { isRootPrototype } from '../../language/source/kinds';
import { isAddedMember, unwrap } from '../../language/stand-ins';
import { originalDescriptor, spiedProperty } from './spied-property';

const { get, getOwnPropertyDescriptor, ownKeys } = intrinsics;

// Finds and lists the members of an object as they would be without our spies.

export function findMember(start: object | null, key: PropertyKey): Member | undefined {
  for (let owner = start; owner; owner = parentOf(owner)) {
    const descriptor = originalDescriptor(owner, key);
    if (descriptor) return { key, owner, descriptor };
  }
  return undefined;
}

/**
 * Like `findMember`, but allows for a target that is a Proxy, which may give another value than its
 * descriptors say.
 */
export function memberOf(target: object, key: PropertyKey): Member | undefined {
  const member = spiedProperty(target, key)?.member;
  if (member) return member.isVirtual ? member : findMember(target, key);
  return memberAsRead(target, key, findMember(target, key));
}

/**
 * Checks a descriptor against what a read really gives, since a Proxy may give another value. If
 * they differ, the result is a virtual member with that value. Runs no getter, but may run a trap.
 */
export function memberAsRead(
  target: object,
  key: PropertyKey,
  claimed: Member | undefined,
): Member | undefined {
  const isAccessor = claimed && !('value' in claimed.descriptor);
  if (isAccessor || storageOf(target) !== target) return claimed;
  if (claimed?.descriptor.value !== undefined && isProxy(target) === false) return claimed;
  const value = attempt(() => peek(target, key));
  if (value === undefined || Object.is(unwrap(value), unwrap(claimed?.descriptor.value)))
    return claimed;
  const enumerable = claimed?.owner === target && claimed.descriptor.enumerable;
  const descriptor = { value, writable: true, enumerable, configurable: true };
  return { key, owner: target, descriptor, isVirtual: true };
}

/** Own and inherited members, but not those that every object or function has. Runs no getter. */
export function listMembers(target: object): Member[] {
  const members: Member[] = [];
  const declared = new Set<PropertyKey>();
  const mayBeProxy = isProxy(target) !== false;
  for (let owner: object | null = target; owner; owner = parentOf(owner)) {
    if (owner !== target && isRootPrototype(owner)) break;
    const keys = ownKeys(owner);
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index]!;
      if (declared.has(key) || isAddedMember(owner, key)) continue;
      const descriptor = originalDescriptor(owner, key);
      if (key === 'constructor' && isLinkToClass(descriptor?.value)) continue;
      const isInDoubt = mayBeProxy && ['function', 'undefined'].includes(typeof descriptor?.value);
      const member = isInDoubt ? memberOf(target, key) : descriptor && { key, owner, descriptor };
      if (!member) continue;
      members.push(member);
      declared.add(key);
    }
  }
  return members;
}

function isLinkToClass(value: unknown): boolean {
  return isFunction(value) && 'prototype' in value;
}

/**
 * Reads a member without leaving a trace: if a getter caches its result in the property, that is
 * undone.
 */
export function peek(target: object, key: PropertyKey): unknown {
  const before = getOwnPropertyDescriptor(target, key);
  try {
    return withStubs(() => get(target, key) as unknown);
  } finally {
    const now = getOwnPropertyDescriptor(target, key);
    // A Proxy may report a different getter each time, which does not mean that a value was cached.
    const hasCached = before?.get && now?.get !== before.get && !(now?.get && isProxy(target));
    if (hasCached) Reflect.defineProperty(target, key, before);
    else if (!before && now && findMember(parentOf(target), key))
      Reflect.deleteProperty(target, key);
  }
}
