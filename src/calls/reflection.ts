import { intrinsics } from './quiet';

const { apply, functionToString, getOwnPropertyDescriptor, getPrototypeOf, hasOwn, ownKeys } =
  intrinsics;

/** A function of unknown signature, as we call it. */
export type Callable = (this: unknown, ...args: unknown[]) => unknown;

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

export function isFunction(value: unknown): value is Callable {
  return typeof value === 'function';
}

/** An own data property, read without running a getter. */
export function ownValue(object: object, key: PropertyKey): unknown {
  return getOwnPropertyDescriptor(object, key)?.value;
}

/** The object and its prototypes, nearest first. */
export function chainOf(object: object): object[] {
  const chain: object[] = [];
  for (let link: object | null = object; link; link = getPrototypeOf(link)) chain.push(link);
  return chain;
}

export function sourceOf(fn: Callable): string {
  return apply(functionToString, fn, []);
}

export function nameOf(fn: Callable): string {
  const name = ownValue(fn, 'name');
  return typeof name === 'string' && name !== '' ? name : '(anonymous)';
}

export function isBound(fn: Callable): boolean {
  return nameOf(fn).startsWith('bound ');
}

export function isNative(fn: Callable): boolean {
  return /\{\s*\[native code\]\s*\}$/.test(sourceOf(fn).slice(-40));
}

/** True for functions that ignore the `this` they are called with. */
export function hasFixedThis(fn: Callable): boolean {
  return isBound(fn) || /^(async\s*)?(\(|[\p{ID_Continue}$]+\s*=>)/u.test(sourceOf(fn));
}

/** True for `class` syntax, and for a function whose prototype carries members or a parent. */
export function isClass(value: unknown): boolean {
  if (!isFunction(value) || !hasOwn(value, 'prototype')) return false;
  const prototype = ownValue(value, 'prototype');
  if (!isObject(prototype) || ownValue(value, '_isMockFunction')) return false;
  if (/^class\b/.test(sourceOf(value))) return true;
  const keys = ownKeys(prototype);
  if (keys.some((key) => key !== 'constructor')) return true;
  return keys.length > 0 && chainOf(prototype).length > 2;
}

/** The class whose `prototype` this very object is. */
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

/** `Dog` for the class, its prototype and its instances; `Math` or `console` for those. */
export function classNameOf(object: object): string {
  if (isFunction(object)) return nameOf(object);
  let nearest: Callable | undefined;
  for (let link: object | null = object; link && !nearest; link = getPrototypeOf(link))
    nearest = classOfPrototype(link);
  const name = nearest ? nameOf(nearest) : 'Object';
  const tag = name === 'Object' && ownValue(object, Symbol.toStringTag);
  return typeof tag === 'string' ? tag : name;
}

const builtInKinds = new WeakMap<object, string>();

/** The nearest built-in class of an object, by name, so that it holds across realms. */
export function builtInKindOf(object: object): string {
  const prototype = getPrototypeOf(object);
  if (!prototype) return 'Object';
  let kind = builtInKinds.get(prototype);
  if (kind === undefined) {
    const builtIn = classesOf(prototype).find(isNative);
    kind = builtIn ? nameOf(builtIn).replace(/^\w+Error$/, 'Error') : 'Object';
    builtInKinds.set(prototype, kind);
  }
  return kind;
}

/** Like `instanceof`, but false where that would throw. */
export function isInstanceOf(value: unknown, candidate: unknown): boolean {
  try {
    return isFunction(candidate) && value instanceof candidate;
  } catch {
    return false;
  }
}
