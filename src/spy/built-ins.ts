import { intrinsics } from '../calls/quiet';
import { classOfPrototype, isBound, isFunction, isNative, ownValue } from '../calls/reflection';
import { unwrap } from './wrapper-of';

const { getPrototypeOf, hasOwn, ownKeys } = intrinsics;

const verdicts = new WeakMap<object, boolean>();

/** True for a class of the engine, its prototype, and the engine's iterator prototypes. */
export function isBuiltIn(holder: object): boolean {
  let verdict = verdicts.get(holder);
  if (verdict === undefined) {
    const sample = isFunction(holder)
      ? holder
      : (classOfPrototype(holder) ?? firstMethodOf(holder));
    const real = unwrap(sample);
    verdict = isFunction(real) && isNative(real) && !isBound(real);
    verdicts.set(holder, verdict);
  }
  return verdict;
}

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
