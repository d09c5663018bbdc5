import { intrinsics } from '../../language/intrinsics';
import { chainOf, isFunction, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';

// What a plain Proxy of a function does not carry over.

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
  // `reflect-metadata` keeps what decorators say of a method under the function's identity.
  if (metadata.getOwnMetadataKeys) {
    for (const key of metadata.getOwnMetadataKeys(original))
      metadata.defineMetadata(key, metadata.getOwnMetadata(key, original), proxy);
  }
  return proxy;
}

/** A Proxy must report a locked property as it is, and Node locks its `promisify.custom`s. */
function unlockedCopyOf(original: Callable): Callable {
  const standIn = hasOwn(original, 'prototype') ? function (): void {} : (): void => {};
  for (const key of Reflect.ownKeys(original)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(original, key);
    Reflect.defineProperty(
      standIn,
      key,
      key === PROMISIFY ? { ...descriptor, configurable: true } : descriptor!,
    );
  }
  return standIn;
}

const onRealClass = shared('statics', () => new WeakMap<Callable, Callable>());

/** A static method that is read from a spied class needs the real class for `this.#private`. */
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
