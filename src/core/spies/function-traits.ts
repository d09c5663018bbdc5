import { intrinsics } from '../../language/intrinsics';
import { chainOf, isFunction, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';

// Keeps what a plain Proxy of a function would break: decorator metadata, `util.promisify`, and
// static methods that use `#private` members.

const { apply, hasOwn, Proxy } = intrinsics;

export const PROMISIFY = Symbol.for('nodejs.util.promisify.custom');

interface MetadataApi {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

const metadata = intrinsics.Reflect as unknown as MetadataApi;

export function proxyOf(original: Callable, handler: ProxyHandler<Callable>): Callable {
  const proxy = new Proxy(
    hasOwn(original, PROMISIFY) ? unlockedCopyOf(original) : original,
    handler,
  );
  // `reflect-metadata` keys a method's metadata by the function, so the Proxy needs its own copy.
  if (metadata.getOwnMetadataKeys) {
    for (const key of metadata.getOwnMetadataKeys(original))
      metadata.defineMetadata(key, metadata.getOwnMetadata(key, original), proxy);
  }
  return proxy;
}

/**
 * A Proxy target with the function's properties, in which `promisify.custom` is configurable. Node
 * locks that property, and a Proxy must report a locked property of its target unchanged.
 */
function unlockedCopyOf(original: Callable): Callable {
  const copy = hasOwn(original, 'prototype') ? function (): void {} : (): void => {};
  for (const key of Reflect.ownKeys(original)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(original, key);
    Reflect.defineProperty(
      copy,
      key,
      key === PROMISIFY ? { ...descriptor, configurable: true } : descriptor!,
    );
  }
  return copy;
}

const onRealClass = shared('statics', () => new WeakMap<Callable, Callable>());

/**
 * Wraps a static method that is read from a class's handle, so that it runs on the real class.
 * `this.#private` would throw on the Proxy.
 */
export function staticOnRealClass(
  realClass: Callable,
  key: PropertyKey,
  method: Callable,
): Callable {
  const holder = chainOf(realClass).find((link) => hasOwn(link, key));
  const descriptor = holder && Reflect.getOwnPropertyDescriptor(holder, key);
  const isLocked = descriptor?.configurable === false && descriptor.writable === false;
  const isStatic = isFunction(holder) && hasOwn(holder, 'prototype');
  if (!isStatic || isLocked || isClass(method)) return method;
  let forwarder = onRealClass.get(method);
  if (!forwarder) {
    forwarder = new Proxy(method, {
      apply: (target, self: unknown, args: unknown[]): unknown => apply(target, unwrap(self), args),
    });
    onRealClass.set(method, forwarder);
  }
  return forwarder;
}
