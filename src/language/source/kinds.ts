import { memoize } from '../collections';
import { intrinsics } from '../intrinsics';
import {
  classesOf,
  classOfPrototype,
  isBound,
  isFunction,
  isObject,
  nameOf,
  ownValue,
  type Callable,
} from '../reflection';
import { unwrap } from '../stand-ins';
import { isNative, sourceOf } from './function-text';

// Tells what kind of thing a value is: a class, a built-in, a collection and so on.

const { getOwnPropertyDescriptor, getPrototypeOf, hasOwn, ownKeys } = intrinsics;

/** True for a class of the engine, its prototype, and the engine's iterator prototypes. */
export const isBuiltIn = memoize((holder: object): boolean => {
  const sample = isFunction(holder) ? holder : (classOfPrototype(holder) ?? firstMethodOf(holder));
  const real = unwrap(sample);
  return isFunction(real) && isNative(real) && !isBound(real);
});

/** True for `Object.prototype` and `Function.prototype`, of any realm. */
export function isRootPrototype(holder: object): boolean {
  if (isFunction(holder)) return classOfPrototype(holder) !== undefined && isBuiltIn(holder);
  return getPrototypeOf(holder) === null && hasOwn(holder, 'isPrototypeOf') && isBuiltIn(holder);
}

function firstMethodOf(holder: object): unknown {
  return ownKeys(holder)
    .map((key) => ownValue(holder, key))
    .find(isFunction);
}

/** True for `class` syntax, and for a function whose prototype has members or a parent class. */
export function isClass(value: unknown): boolean {
  if (typeof value !== 'function' || !hasOwn(value, 'prototype')) return false;
  const own = getOwnPropertyDescriptor(value, 'prototype');
  const prototype: unknown = own?.value;
  if (!isObject(prototype)) return false;
  // Only a class starts with a read-only `prototype`. But a frozen function has one too, so the
  // source is checked as well.
  const hasSyntax = !own!.writable && sourceOf(value as Callable).includes('class');
  return (hasSyntax || hasMembersOrParent(prototype)) && !ownValue(value, '_isMockFunction');
}

function hasMembersOrParent(prototype: object): boolean {
  const keys = ownKeys(prototype);
  if (keys.length !== 1 || keys[0] !== 'constructor') return keys.length > 0;
  const parent = getPrototypeOf(prototype);
  return parent !== null && getPrototypeOf(parent) !== null;
}

const builtInKindAbove = memoize((prototype: object): string => {
  const builtIn = classesOf(prototype).find(isNative);
  return builtIn ? nameOf(builtIn).replace(/^\w+Error$/, 'Error') : 'Object';
});

/**
 * The name of the nearest built-in class of an object. Unlike `instanceof`, this works across
 * realms.
 */
export function builtInKindOf(object: object): string {
  const prototype = getPrototypeOf(object);
  return prototype ? builtInKindAbove(prototype) : 'Object';
}

/** An array, a Map or a Set, or an instance of a subclass. */
export function isCollection(value: object): boolean {
  return Array.isArray(value) || /^(Map|Set)$/.test(builtInKindOf(value));
}

export function isErrorClass(Class: Callable): boolean {
  const prototype = ownValue(Class, 'prototype');
  return isObject(prototype) && builtInKindAbove(prototype) === 'Error';
}

/**
 * True for the prototype of a built-in class, or of a class of the host (Node or the DOM). A host's
 * prototype is recognised by its read-only `Symbol.toStringTag`.
 */
export function isHostPrototype(holder: object): boolean {
  return (
    isBuiltIn(holder) || getOwnPropertyDescriptor(holder, Symbol.toStringTag)?.writable === false
  );
}
