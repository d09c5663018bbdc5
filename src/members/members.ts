import { intrinsics } from '../language/intrinsics';
import { withStubs } from '../language/quiet';
import { isFunction } from '../language/reflection';
import type { Member } from '../patching/patch';
import { parentOf } from '../patching/prototype-patch';
import { isRootPrototype } from '../source/kinds';
import { originalDescriptor } from './spied-property';

const { get, getOwnPropertyDescriptor, hasOwn, ownKeys } = intrinsics;

// Members as they are without our spies.

export function findMember(start: object | null, key: PropertyKey): Member | undefined {
  for (let owner = start; owner; owner = parentOf(owner)) {
    const descriptor = originalDescriptor(owner, key);
    if (descriptor) return { key, owner, descriptor };
  }
  return undefined;
}

/** Own and inherited members, but not those that every object or function has. Runs no getter. */
export function listMembers(target: object): Member[] {
  const members: Member[] = [];
  const nearer: object[] = [];
  for (let owner: object | null = target; owner; owner = parentOf(owner)) {
    if (owner !== target && isRootPrototype(owner)) break;
    for (const key of ownKeys(owner)) {
      const descriptor = isDeclaredByAny(nearer, key) ? undefined : originalDescriptor(owner, key);
      if (descriptor && !isLinkToClass(key, descriptor)) members.push({ key, owner, descriptor });
    }
    nearer.push(owner);
  }
  return members;
}

function isDeclaredByAny(holders: readonly object[], key: PropertyKey): boolean {
  for (const holder of holders)
    if (hasOwn(holder, key) && originalDescriptor(holder, key)) return true;
  return false;
}

function isLinkToClass(key: PropertyKey, descriptor: PropertyDescriptor): boolean {
  return key === 'constructor' && isFunction(descriptor.value) && 'prototype' in descriptor.value;
}

/** Reads a member, and takes back what a self-caching getter stores in its place. */
export function peek(target: object, key: PropertyKey): unknown {
  const before = getOwnPropertyDescriptor(target, key);
  try {
    return withStubs(() => get(target, key) as unknown);
  } finally {
    const now = getOwnPropertyDescriptor(target, key);
    if (before?.get && now?.get !== before.get) Reflect.defineProperty(target, key, before);
    else if (!before && now && findMember(parentOf(target), key))
      Reflect.deleteProperty(target, key);
  }
}
