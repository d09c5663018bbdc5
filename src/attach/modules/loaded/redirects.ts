import type { Gate } from '../../../core/spies/gate';
import { isObject } from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { behindNamespaceProxy } from '../../../language/stand-ins';
import type { ModuleVariable } from './registry';

// A package's function has no interceptor. So while it is spied on, it is redirected: the variables
// that hold the function get its handle, and those that hold a namespace get a namespace proxy.

/** A value that importers are to read in place of an export's. */
export interface Override {
  readonly original: unknown;
  read(): unknown;
  isBehind(namespace: object, key: string): boolean;
}

export const redirects = shared('redirects', () => ({
  /** The gates of the live spies, by the real function. */
  gates: new Map<unknown, Gate>(),
  /** The gates whose real function a test may have saved in a variable, to call it from a stub. */
  savable: new WeakSet<Gate>(),
  /** For each function that we ever put in the place of another, the real one. */
  reals: new WeakMap<object, unknown>(),
  /** The keys under which the redirected functions were found. */
  names: new Set<PropertyKey>(),
  overrides: new Set<Override>(),
  namespaceProxies: new WeakMap<object, object>(),
  /**
   * The namespaces that need a namespace proxy for any spy, as we cannot know what their getters
   * give.
   */
  withGetters: new WeakSet<object>(),
}));

export function isRedirecting(): boolean {
  return redirects.gates.size > 0 || redirects.overrides.size > 0;
}

/** Whether the variable is one that a test has made for itself. */
export function isTestsOwn({ module, note }: ModuleVariable): boolean {
  return module.isTest && note.kind !== 'namespace' && note.kind !== 'taken';
}

/**
 * What the variable would hold without us. A handle that a test has stored itself is returned as it
 * is.
 */
export function valueIn(variable: ModuleVariable, now = variable.read()): unknown {
  if (!isObject(now) || (isTestsOwn(variable) && now !== variable.shown)) return now;
  return redirects.reals.get(now) ?? behindNamespaceProxy(now);
}
