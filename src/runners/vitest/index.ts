import * as vitest from 'vitest';
import type { Runner } from '../../core/runner';
import { bundleReader } from '../bundle-reader';
import { readBundles, type Bundles } from '../bundles';
import type * as Adapter from './adapter';

// The set-up file for Vitest. Vitest transforms it and sends it to the worker for each test file,
// so it is kept small.

const getBuiltinModule = typeof process === 'undefined' ? undefined : process.getBuiltinModule;
const coreModule: Runner['coreModule'] = (name) => getBuiltinModule?.(`node:${name}`) as never;
const load = (specifier: string): Promise<unknown> => import(/* @vite-ignore */ specifier);

if (getBuiltinModule && typeof __dirname === 'string') {
  const read = bundleReader(coreModule, __dirname);
  const { setUpVitest } = read<typeof Adapter>('adapter')();
  setUpVitest({ vitest, coreModule, bundles: readBundles(read), folder: __dirname, load });
} else {
  // A browser cannot load a bundle synchronously when it is first needed, so import them all now.
  const { setUpVitest } = await import('./adapter');
  const runtime = await import('../runtime');
  const reader = await import('../../language/source/reader');
  const entry = await import('../../attach/modules/loaded/entry');
  const bundles: Bundles = { runtime: () => runtime, reader: () => reader, entry: () => entry };
  setUpVitest({ vitest, coreModule, bundles, folder: undefined, load });
}
