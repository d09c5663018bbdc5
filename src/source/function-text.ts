import { intrinsics } from '../language/intrinsics';
import { isBound, type Callable } from '../language/reflection';

const { apply, functionToString } = intrinsics;

export function sourceOf(fn: Callable): string {
  return apply(functionToString, fn, []);
}

export function isNative(fn: Callable): boolean {
  return /\{\s*\[native code\]\s*\}$/.test(sourceOf(fn).slice(-40));
}

/** True for functions that ignore the `this` they are called with. */
export function hasFixedThis(fn: Callable): boolean {
  return isBound(fn) || /^(async\s*)?(\(|[\p{ID_Continue}$]+\s*=>)/u.test(sourceOf(fn));
}
