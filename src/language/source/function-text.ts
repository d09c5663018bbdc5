import { memoize } from '../collections';
import { intrinsics } from '../intrinsics';
import { quietly } from '../quiet';
import { isBound, isFunction, type Callable } from '../reflection';
import { shared } from '../shared';
import { innermost, standInOf } from '../stand-ins';
import type { Facts } from './facts';
import { withoutHidden } from './marks';

const { apply, functionToString, hasOwn } = intrinsics;

export function sourceOf(fn: Callable): string {
  return apply(functionToString, innermost(fn), []);
}

/**
 * Whether the engine hides the function's source. The language specifies this text, and it is
 * invalid syntax, so no function of the user can end in it.
 */
export function isNative(fn: Callable): boolean {
  return /\{\s*\[native code\]\s*\}$/.test(sourceOf(fn).slice(-40));
}

/**
 * Searches the function's source for any of the words. False proves that they are absent. True only
 * means that the parser must decide, since a word may be in a comment or a string.
 */
export function mayContain(fn: Callable, ...words: string[]): boolean {
  const source = sourceOf(fn);
  return words.some((word) => source.includes(word, 1));
}

type ReadSource = (source: string) => Facts | undefined;

const parser = shared<{ read?: ReadSource }>('parser', () => ({}));

/** Sets the function that parses a source. The runner's adapter knows how to load it on demand. */
export function setReader(read: ReadSource): void {
  parser.read = read;
}

/**
 * What the function's source tells. Undefined if it has no readable source, like a bound function.
 */
export const factsOf = memoize((fn: Callable) =>
  isNative(fn) ? undefined : parser.read!(withoutHidden(sourceOf(fn))),
);

/** True for functions that ignore the `this` they are called with. */
export function hasFixedThis(fn: Callable): boolean {
  return (
    isBound(fn) || (!hasOwn(fn, 'prototype') && mayContain(fn, '=>') && !!factsOf(fn)?.isArrow)
  );
}

/**
 * Whether the value is the built-in `toString` of functions, from any realm. Called on a Proxy,
 * that method would not return the source.
 */
export function isToString(key: PropertyKey, value: unknown): boolean {
  return (
    key === 'toString' && isFunction(value) && quietly(() => isNative(value) && !standInOf(value))
  );
}
