import { intrinsics } from '../intrinsics';
import { ACCESSES, classOfPrototype, isFunction, type Access, type Callable } from '../reflection';
import { isAddedMember, unwrap } from '../stand-ins';
import type { Body, Trait } from './facts';
import { factsOf, mayContain } from './function-text';
import { isBuiltIn, isClass } from './kinds';

// Lists the functions that an object can run, and answers questions about their source.

const { getOwnPropertyDescriptor, ownKeys } = intrinsics;

/** A function that may run on behalf of an object. */
export interface Code {
  readonly fn: Callable;
  readonly owner: object;
  readonly key: PropertyKey;
  /**
   * How `fn` is used. With `class`, it stands for the constructor, fields and `#private` members.
   */
  readonly access: Access | 'class';
}

/**
 * Lists the user's functions on these objects of a prototype chain, overridden ones included. No
 * getter is run.
 */
export function codeIn(links: readonly object[]): Code[] {
  const code: Code[] = [];
  for (const owner of links) {
    const Class = isFunction(owner) ? owner : classOfPrototype(owner);
    if (Class && isBuiltIn(owner)) continue;
    if (Class) code.push({ fn: Class, owner, key: 'constructor', access: 'class' });
    for (const key of ownKeys(owner)) {
      if (isAddedMember(owner, key)) continue;
      const descriptor = getOwnPropertyDescriptor(owner, key);
      for (const access of ACCESSES) {
        const fn: unknown = unwrap(descriptor?.[access]);
        if (isFunction(fn) && fn !== Class && !isClass(fn)) code.push({ fn, owner, key, access });
      }
    }
  }
  return code;
}

/**
 * The function bodies in that code. For a class, these are the static bodies if the owner is the
 * class itself, and otherwise the instance bodies. Undefined for a function that has no source.
 */
export function bodiesOf({ fn, owner, access }: Code): readonly Body[] | undefined {
  const bodies = factsOf(fn)?.bodies;
  if (access !== 'class') return bodies;
  return bodies?.filter((body) => body.isStatic === isFunction(owner)) ?? [];
}

/**
 * Whether the function may use a parent's `key`. This is a text search, so only false is certain.
 */
export function mayUseSuper(fn: Callable, key: PropertyKey): boolean {
  const name = String(key);
  return mayContain(fn, 'super', 'prototype', 'Prototype', `${name}.`, `"${name}"`, `'${name}'`);
}

export function superBodiesOf(code: Code, key: PropertyKey): Body[] {
  return ((mayUseSuper(code.fn, key) && bodiesOf(code)) || []).filter(
    (body) => body.superNames.has(String(key)) || body.traits.has('anySuper'),
  );
}

export function hasTrait(fn: Callable, trait: Trait): boolean {
  return factsOf(fn)?.bodies.some((body) => body.traits.has(trait)) ?? false;
}
