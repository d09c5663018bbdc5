import type { Gate } from '../../../core/spies/gate';
import { isObject } from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { behindNamespaceProxy } from '../../../language/stand-ins';
import type { ModuleVariable } from './registry';

// A package's function has no interceptor. So while it is spied on, the variables
// that hold it get its handle, and those that hold a namespace get a view of that.

/** A value that importers are to read in place of an export's. */
export interface Override {
  readonly original: unknown;
  read(): unknown;
  isBehind(namespace: object, key: string): boolean;
}

export const redirects = shared('redirects', () => ({
  /** The live spies, by the real function. */
  gates: new Map<unknown, Gate>(),
  /** Those whose real function a test may have saved, to call it from a stub. */
  savable: new WeakSet<Gate>(),
  /** For each function of ours that was ever led to, the real one. */
  reals: new WeakMap<object, unknown>(),
  /** Under which keys they were found. */
  names: new Set<PropertyKey>(),
  overrides: new Set<Override>(),
  namespaceProxies: new WeakMap<object, object>(),
  /** The namespaces that need a view for any spy, as a getter does not tell what it gives. */
  withGetters: new WeakSet<object>(),
}));

export function isRedirecting(): boolean {
  return redirects.gates.size > 0 || redirects.overrides.size > 0;
}

/** Whether the variable is one that a test has made for itself. */
export function isTestsOwn({ module, note }: ModuleVariable): boolean {
  return module.isTest && note.kind !== 'namespace' && note.kind !== 'taken';
}

/** What the variable would hold without us. A handle that a test keeps is its to keep. */
export function valueIn(variable: ModuleVariable, now = variable.read()): unknown {
  if (!isObject(now) || (isTestsOwn(variable) && now !== variable.shown)) return now;
  return redirects.reals.get(now) ?? behindNamespaceProxy(now);
}
