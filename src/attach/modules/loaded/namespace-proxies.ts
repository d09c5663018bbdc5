import { intrinsics } from '../../../language/intrinsics';
import { quietly } from '../../../language/quiet';
import {
  attempt,
  isFunction,
  isModule,
  isObject,
  isPlainObject,
  type Callable,
} from '../../../language/reflection';
import { isClass } from '../../../language/source/kinds';
import { noteNamespaceProxy } from '../../../language/stand-ins';
import { isRedirecting, redirects, type Override } from './redirects';
import { defaultOf, isPackagesNamespace, modules, packageNamed } from './registry';

// A namespace proxy takes the place of an imported namespace in transformed code. It gives the
// handle for a function that is spied on, and the new value for an export that is replaced.

const { get, getOwnPropertyDescriptor, ownKeys, Proxy } = intrinsics;

/**
 * What transformed code is to get for an import: a handle, a namespace proxy, or the import itself.
 *
 * @param known caches which namespaces need a proxy
 */
export function seenAs(real: unknown, known?: Map<object, boolean>): unknown {
  if (!isObject(real) || !isRedirecting()) return real;
  const handle = redirects.gates.get(real)?.proxy;
  if (handle) return handle;
  const isNeeded = known?.get(real) ?? attempt(() => needsNamespaceProxy(real, new Set())) ?? false;
  known?.set(real, isNeeded);
  return isNeeded ? namespaceProxyOf(real) : real;
}

/**
 * Whether the namespace has, or may have, an export that is spied on or replaced. Runs no getter.
 */
function needsNamespaceProxy(object: object, seen: Set<object>): boolean {
  if (seen.has(object) || !mayHaveNamespaceProxy(object)) return false;
  if (redirects.withGetters.has(object)) return true;
  seen.add(object);
  const originals = [...redirects.overrides].map(({ original }) => original);
  return ownKeys(object).some((key) => {
    const descriptor = getOwnPropertyDescriptor(object, key);
    if (descriptor?.get) return hasExportGetters(object) && !!redirects.withGetters.add(object);
    const value: unknown = descriptor?.value;
    // A namespace that holds the handle already needs a proxy too. Otherwise a compiler's copy of
    // the namespace would keep that handle for good.
    if (redirects.gates.has(value) || redirects.reals.has(value as object)) return true;
    if (originals.includes(value) && overrideOf(object, key, value)) return true;
    return isInnerNamespace(key, value) && needsNamespaceProxy(value, seen);
  });
}

/**
 * An instance or a class gets no namespace proxy, as its methods would then have the proxy for
 * `this`.
 */
export function mayHaveNamespaceProxy(object: object): boolean {
  return isFunction(object) ? !isClass(object) : isPlainObject(object);
}

/**
 * Whether an export is itself a namespace, as with `import React from 'react'`, or with
 * `export * as log` in a package.
 */
export function isInnerNamespace(key: PropertyKey, value: unknown): value is object {
  return key === 'default' ? modules.imported.has(value as object) : isPackagesNamespace(value);
}

/**
 * Whether the object's getters are exports. They are in a module, a compiler's copy of one, or a
 * package, but not in an ordinary object of the project.
 */
export function hasExportGetters(object: object): boolean {
  return (
    isModule(object) ||
    isObject(defaultOf(object)) ||
    !!packageNamed(modules.imported.get(object)?.from ?? '.')
  );
}

function overrideOf(namespace: object, key: PropertyKey, value: unknown): Override | undefined {
  for (const override of typeof key === 'string' ? redirects.overrides : [])
    if (Object.is(value, override.original) && override.isBehind(namespace, key as string))
      return override;
  return undefined;
}

/** The value of an export as transformed code sees it: with replacements, but without handles. */
export function exportOf(namespace: object, key: PropertyKey): unknown {
  const value: unknown = get(namespace, key);
  if (redirects.overrides.size === 0) return value;
  const override = quietly(() => overrideOf(namespace, key, value));
  return override ? quietly(() => override.read()) : value;
}

function readThrough(namespace: object, key: PropertyKey): unknown {
  const value = exportOf(namespace, key);
  if (!isObject(value)) return value;
  return quietly(() => {
    // A compiler's copy may hold the handle of an earlier spy.
    const handle = redirects.gates.get(redirects.reals.get(value) ?? value)?.proxy;
    if (handle || !isRedirecting() || !isInnerNamespace(key, value)) return handle ?? value;
    return attempt(() => needsNamespaceProxy(value, new Set())) ? namespaceProxyOf(value) : value;
  });
}

function namespaceProxyOf(real: object): object {
  if (!redirects.namespaceProxies.has(real))
    redirects.namespaceProxies.set(real, makeNamespaceProxy(real));
  return redirects.namespaceProxies.get(real)!;
}

/** @param whenIdle called when a key is read while nothing is spied on or replaced */
export function makeNamespaceProxy(real: object, whenIdle?: () => void): object {
  const read = (key: PropertyKey): unknown => {
    if (whenIdle && !isRedirecting()) quietly(whenIdle);
    return readThrough(real, key);
  };
  const namespaceProxy = isFunction(real) ? proxyOfFunction(real, read) : proxyOfObject(real, read);
  noteNamespaceProxy(namespaceProxy, real);
  return namespaceProxy;
}

type Read = (key: PropertyKey) => unknown;

/**
 * The Proxy's target is an empty object. With the namespace as its target, the Proxy would have to
 * give each locked property unchanged.
 */
export function proxyOfObject(real: object, read: Read): object {
  return new Proxy(
    {},
    {
      get: (_, key) => read(key),
      getOwnPropertyDescriptor(_, key): PropertyDescriptor | undefined {
        const descriptor = getOwnPropertyDescriptor(real, key);
        if (!descriptor) return undefined;
        if (typeof key === 'symbol' || key === '__esModule')
          return { ...descriptor, configurable: true };
        // Always report a getter. Compilers copy a namespace by its descriptors and keep the copy,
        // so a value would stay there after its spy has ended.
        return {
          get: () => read(key),
          set: (value: unknown) => void intrinsics.set(real, key, value),
          enumerable: descriptor.enumerable ?? false,
          configurable: true,
        };
      },
      ownKeys: () => ownKeys(real),
      has: (_, key) => key in real,
      getPrototypeOf: () => intrinsics.getPrototypeOf(real),
      set: (_, key, value) => intrinsics.set(real, key, value),
      defineProperty: (_, key, descriptor) => intrinsics.defineProperty(real, key, descriptor),
      deleteProperty: (_, key) => intrinsics.deleteProperty(real, key),
    },
  );
}

function proxyOfFunction(real: Callable, read: Read): object {
  return new Proxy(real, {
    get(_, key): unknown {
      const { configurable, writable } = getOwnPropertyDescriptor(real, key) ?? {};
      return configurable === false && writable === false ? get(real, key) : read(key);
    },
  });
}
