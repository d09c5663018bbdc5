import { intrinsics } from '../calls/quiet';
import { classOfPrototype, isFunction, type Callable } from '../calls/reflection';
import { isRootPrototype } from './built-ins';
import { parentOf } from './link';
import { originalDescriptor } from './patch';

const { hasOwn, ownKeys } = intrinsics;

/** A property as it is without our patches. */
export interface Member {
  readonly key: PropertyKey;
  readonly owner: object;
  readonly descriptor: PropertyDescriptor;
  /** The method that a getter or a Proxy gave. */
  readonly made?: Callable;
}

/** Where a target stands in its hierarchy. */
export interface Lineage {
  /** Nearest first. */
  readonly ancestors: readonly object[];
  /** Holds the methods of the target's own class. Only what lies above it is `super`. */
  readonly home: object;
}

export function lineageOf(target: object): Lineage {
  const ancestors: object[] = [];
  for (let link = parentOf(target); link; link = parentOf(link)) ancestors.push(link);
  return { ancestors, home: homeOf(target) };
}

export function homeOf(target: object): object {
  const prototype = parentOf(target);
  if (!prototype || isFunction(target) || classOfPrototype(target)) return target;
  return classOfPrototype(prototype) && !isRootPrototype(prototype) ? prototype : target;
}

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
