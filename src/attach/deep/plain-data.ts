import { isProxy } from '../../core/slots/reactive';
import { memoize } from '../../language/collections';
import { intrinsics } from '../../language/intrinsics';
import { isFunction, isObject } from '../../language/reflection';
import { isBuiltIn, isClass, isCollection, isRootPrototype } from '../../language/source/kinds';
import { innermost } from '../../language/stand-ins';

// Most of what a target holds is rows of data and ordinary functions. One look at each must be enough.

const { getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = intrinsics;

/** A larger value is gone through as usual, so that many rows which share it do not each read it all. */
const MAX_OBJECTS = 16;
const MAX_ITEMS = 64;

let objectsLeft = 0;

/** True if there is nothing to spy on in the value, at any depth. False only means that it may have something. */
export function holdsNothing(value: object): boolean {
  objectsLeft = MAX_OBJECTS;
  if (!isFunction(value)) return isData(value);
  const real = innermost(value);
  return isProxy(real) === false && !isClass(real) && hasOnlyData(real, 'prototype');
}

function isData(value: unknown): boolean {
  if (!isObject(value)) return true;
  if (isFunction(value) || objectsLeft-- <= 0 || isProxy(value) !== false) return false;
  const prototype = getPrototypeOf(value);
  if (prototype && !hasNoMethods(prototype)) return false;
  if (Array.isArray(value)) return value.length <= MAX_ITEMS && value.every(isData);
  return !prototype || isRoot(prototype) || !isBuiltIn(prototype)
    ? hasOnlyData(value)
    : !isCollection(value);
}

const isRoot = memoize(isRootPrototype);

/** Whether the prototype has no methods to spy on. Those of a built-in class do not count. */
function hasNoMethods(prototype: object): boolean {
  if (isBuiltIn(prototype) && Object.hasOwn(prototype, 'constructor')) return true;
  const parent = getPrototypeOf(prototype);
  return ownKeys(prototype).every((key) => key === 'constructor') && (!parent || isRoot(parent));
}

function hasOnlyData(object: object, ignored?: string): boolean {
  const keys = ownKeys(object);
  if (keys.length > MAX_ITEMS && objectsLeft < MAX_OBJECTS - 1) return false;
  for (let index = 0; index < keys.length; index++) {
    if (keys[index] === ignored) continue;
    const descriptor = getOwnPropertyDescriptor(object, keys[index]!)!;
    if (descriptor.get ?? !isData(descriptor.value)) return false;
  }
  return true;
}
