import { intrinsics } from '../intrinsics';
import { ACCESSES, classOfPrototype, isFunction, type Access, type Callable } from '../reflection';
import { isAddedMember, unwrap } from '../stand-ins';
import type { Body, Trait } from './facts';
import { factsOf, mayContain } from './function-text';
import { isBuiltIn, isClass } from './kinds';

const { getOwnPropertyDescriptor, ownKeys } = intrinsics;

/** A function that may run on behalf of an object. */
export interface Code {
  readonly fn: Callable;
  readonly owner: object;
  readonly key: PropertyKey;
  /** A class stands for its constructor, its fields and its `#private` members. */
  readonly access: Access | 'class';
}

/** The user's functions in these links of a prototype chain, overridden ones too. Runs no getter. */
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

/** Its functions: of a class, the static ones or the others. Undefined if it has no source. */
export function bodiesOf({ fn, owner, access }: Code): readonly Body[] | undefined {
  const bodies = factsOf(fn)?.bodies;
  if (access !== 'class') return bodies;
  return bodies?.filter((body) => body.isStatic === isFunction(owner)) ?? [];
}

/** False proves that the function does not take that member from a parent. */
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
