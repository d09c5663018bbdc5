import { intrinsics } from './intrinsics';
import type { Callable } from './reflection';
import { shared } from './shared';

// Recognises the Proxies that we put in place of functions and namespaces, and finds what is behind
// them.

const { getOwnPropertyDescriptor } = intrinsics;

/** The handler of a Proxy that we put in a function's place: a gate or an interceptor. */
export interface StandIn {
  readonly proxy: Callable;
  /**
   * The function as the user's code knows it. In transformed code, this is the interceptor's Proxy.
   */
  readonly original: Callable;
  /** The function that has the source. */
  readonly real: Callable;
  /** The gate behind the Proxy: the handler itself, or the gate of the spy on an interceptor. */
  readonly gate?: { readonly isLive: boolean } | undefined;
}

/**
 * Reading this key from one of our Proxies returns its handler. That is cheaper than keeping a
 * WeakMap of them.
 */
export const STAND_IN = Symbol.for('partial-spy:stand-in');

export function standInOf(value: unknown): StandIn | undefined {
  if (typeof value !== 'function') return undefined;
  try {
    const standIn = (value as { [STAND_IN]?: StandIn })[STAND_IN];
    // A subclass of our Proxy, or someone else's Proxy around it, returns the handler too.
    return standIn?.proxy === value ? standIn : undefined;
  } catch {
    return undefined;
  }
}

/** Returns the original function if the value is one of our Proxies, and otherwise the value. */
export function unwrap<T>(value: T): T {
  return (standInOf(value)?.original as T | undefined) ?? value;
}

/**
 * Like `unwrap`, but goes through all layers of our Proxies, to the function that has the source.
 */
export function innermost<T>(value: T): T {
  const real = standInOf(value)?.real as T | undefined;
  return real ? innermost(real) : value;
}

/**
 * Whether the key is a part of the mock API that we added to a class. A class has those members
 * while its constructions are spied on.
 */
export function isAddedMember(holder: object, key: PropertyKey): boolean {
  return (
    typeof holder === 'function' &&
    getOwnPropertyDescriptor(holder, key)?.get?.name === 'partialSpyMockMember'
  );
}

const namespaceProxies = shared('namespaceProxies', () => new WeakMap<object, object>());

/** Registers a namespace proxy, which transformed code uses in place of the real namespace. */
export function noteNamespaceProxy(namespaceProxy: object, real: object): void {
  namespaceProxies.set(namespaceProxy, real);
}

/** Returns the real namespace if the value is a namespace proxy, and otherwise the value. */
export function behindNamespaceProxy<T>(value: T): T {
  return (namespaceProxies.get(value as object) as T | undefined) ?? value;
}
