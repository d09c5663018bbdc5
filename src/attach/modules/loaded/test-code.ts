import { isSpec } from '../../../core/runner';
import { normalPath } from '../../../language/paths';
import { attempt } from '../../../language/reflection';
import { shared } from '../../../language/shared';
import type { Module } from './registry';

// Tells which files are test code: the spec that the runner runs, and any file that imports our
// API, even through a helper. Test code may keep a real function or a handle on purpose, so we
// leave its variables alone.

const known = shared('test-code', () => ({ files: new Set<string>(), api: new WeakSet<object>() }));

const API_NAMES = ['spy', 'spyOn', 'stub', 'when', 'mock', 'replace', 'restore', 'superOf'];

/** Notes a function that this package exports. */
export function noteApi(fn: object): void {
  known.api.add(fn);
}

/**
 * Marks the module as test code if the namespace that it imports has functions of our API.
 *
 * @param keys the keys that the module reads from the namespace; empty if they are not known
 */
export function noteIfImportsApi(module: Module, namespace: object, keys: readonly string[]): void {
  if (module.isTest) return;
  const isOurs = (name: string): boolean | undefined =>
    attempt(() => name in namespace && known.api.has(Reflect.get(namespace, name) as object));
  if (!API_NAMES.some((name) => (keys.length === 0 || keys.includes(name)) && isOurs(name))) return;
  module.isTest = true;
  known.files.add(normalPath(module.manifest!.path));
}

export function isTestFile(file: string): boolean {
  return isSpec(file) || known.files.has(normalPath(file));
}
