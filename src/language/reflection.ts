import { intrinsics } from './intrinsics';
import { withStubs } from './quiet';

const { getOwnPropertyDescriptor, getPrototypeOf } = intrinsics;

/** A function whose signature we do not know, typed so that we can call it. */
export type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** A way to use a member. `value` means calling the function that the member holds. */
export type Access = 'value' | 'get' | 'set';

export const ACCESSES: readonly Access[] = ['value', 'get', 'set'];

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

export function isFunction(value: unknown): value is Callable {
  return typeof value === 'function';
}

/** The value of an own data property. Reading it this way never runs a getter. */
export function ownValue(object: object, key: PropertyKey): unknown {
  return getOwnPropertyDescriptor(object, key)?.value;
}

/** The object and its prototypes, nearest first. */
export function chainOf(object: object): object[] {
  const chain: object[] = [];
  for (let link: object | null = object; link; link = getPrototypeOf(link)) chain.push(link);
  return chain;
}

export function nameOf(fn: Callable): string {
  const name = ownValue(fn, 'name');
  return typeof name === 'string' && name !== '' ? name : '(anonymous)';
}

export function isBound(fn: Callable): boolean {
  return nameOf(fn).startsWith('bound ');
}

/** The class whose `prototype` is this very object. Undefined for an instance. */
export function classOfPrototype(object: object): Callable | undefined {
  const constructor = ownValue(object, 'constructor');
  return isFunction(constructor) && ownValue(constructor, 'prototype') === object
    ? constructor
    : undefined;
}

/** The classes that an object is an instance of, nearest first. */
export function classesOf(object: object): Callable[] {
  return chainOf(object).flatMap((link) => classOfPrototype(link) ?? []);
}

/**
 * A name for the object: `Dog` for that class, its prototype and its instances, and the
 * `Symbol.toStringTag` for an object such as `Math` or `console`.
 */
export function classNameOf(object: object): string {
  if (isFunction(object)) return nameOf(object);
  let nearest: Callable | undefined;
  for (let link: object | null = object; link && !nearest; link = getPrototypeOf(link))
    nearest = classOfPrototype(link);
  const name = nearest ? nameOf(nearest) : 'Object';
  const tag = name === 'Object' && ownValue(object, Symbol.toStringTag);
  return typeof tag === 'string' ? tag : name;
}

/** Returns the result of `read`, or undefined if it throws, as any use of a revoked Proxy does. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Like `instanceof`, but false where that would throw. */
export function isInstanceOf(value: unknown, candidate: unknown): boolean {
  return (
    attempt(() => isFunction(candidate) && withStubs(() => value instanceof candidate)) ?? false
  );
}

/** True for an ES module's namespace, and for the exports of one that was compiled to CommonJS. */
export function isModule(target: object): boolean {
  const hasFlag = getOwnPropertyDescriptor(target, '__esModule') !== undefined;
  return hasFlag || getOwnPropertyDescriptor(target, Symbol.toStringTag)?.value === 'Module';
}

export function isPlainObject(object: object): boolean {
  const prototype = getPrototypeOf(object);
  return !isFunction(object) && (!prototype || !getPrototypeOf(prototype));
}

export function isEnvironment(target: object): boolean {
  return typeof process !== 'undefined' && target === process.env;
}
