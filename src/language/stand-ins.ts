import { intrinsics } from './intrinsics';
import type { Callable } from './reflection';
import { shared } from './shared';

const { getOwnPropertyDescriptor } = intrinsics;

/** The handler of a Proxy of ours that takes a function's place. */
export interface StandIn {
  readonly proxy: Callable;
  /** The function as the user's code knows it. For an interceptor, that is its Proxy. */
  readonly original: Callable;
  /** The function that has the source. */
  readonly real: Callable;
}

/** Such a Proxy gives its handler for this key. That costs less than an entry in a WeakMap. */
export const STAND_IN = Symbol.for('partial-spy:stand-in');

export function standInOf(value: unknown): StandIn | undefined {
  if (typeof value !== 'function') return undefined;
  try {
    const standIn = (value as { [STAND_IN]?: StandIn })[STAND_IN];
    // A subclass or someone else's proxy can answer too.
    return standIn?.proxy === value ? standIn : undefined;
  } catch {
    return undefined;
  }
}

/** The real function behind a stand-in; any other value as it is. */
export function unwrap<T>(value: T): T {
  return (standInOf(value)?.original as T | undefined) ?? value;
}

/** The function that has the source, behind any number of stand-ins. */
export function innermost<T>(value: T): T {
  const real = standInOf(value)?.real as T | undefined;
  return real ? innermost(real) : value;
}

/** Whether it is one of the mock's members that a class has while its constructions are spied on. */
export function isAddedMember(holder: object, key: PropertyKey): boolean {
  return (
    typeof holder === 'function' &&
    getOwnPropertyDescriptor(holder, key)?.get?.name === 'partialSpyMockMember'
  );
}

const namespaceProxies = shared('namespaceProxies', () => new WeakMap<object, object>());

/** A view takes a namespace's place in rewritten code. */
export function noteNamespaceProxy(namespaceProxy: object, real: object): void {
  namespaceProxies.set(namespaceProxy, real);
}

/** The namespace behind a view; any other value as it is. */
export function behindNamespaceProxy<T>(value: T): T {
  return (namespaceProxies.get(value as object) as T | undefined) ?? value;
}
