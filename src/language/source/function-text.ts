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

/** The language fixes this text, and no function of the user can end in it. */
export function isNative(fn: Callable): boolean {
  return /\{\s*\[native code\]\s*\}$/.test(sourceOf(fn).slice(-40));
}

/** A search proves absence alone: true means no more than that the parser has to be asked. */
export function mayContain(fn: Callable, ...words: string[]): boolean {
  const source = sourceOf(fn);
  return words.some((word) => source.includes(word, 1));
}

type ReadSource = (source: string) => Facts | undefined;

const parser = shared<{ read?: ReadSource }>('parser', () => ({}));

/** How a module is loaded late depends on the runner. */
export function setReader(read: ReadSource): void {
  parser.read = read;
}

/** Undefined if the function has no source that can be read, as a bound one has not. */
export const factsOf = memoize((fn: Callable) =>
  isNative(fn) ? undefined : parser.read!(withoutHidden(sourceOf(fn))),
);

/** True for functions that ignore the `this` they are called with. */
export function hasFixedThis(fn: Callable): boolean {
  return (
    isBound(fn) || (!hasOwn(fn, 'prototype') && mayContain(fn, '=>') && !!factsOf(fn)?.isArrow)
  );
}

/** The `toString` of functions, of any realm. Of a Proxy it would give no source. */
export function isToString(key: PropertyKey, value: unknown): boolean {
  return (
    key === 'toString' && isFunction(value) && quietly(() => isNative(value) && !standInOf(value))
  );
}
