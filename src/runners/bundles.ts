import type * as Modules from '../attach/modules/loaded/entry';
import {
  MODULES_GLOBAL,
  type Accessor,
  type Entry,
  type Manifest,
} from '../attach/modules/loaded/manifest';
import { quietly } from '../language/quiet';
import { shared } from '../language/shared';
import { setReader } from '../language/source/function-text';
import type { ReadBundle } from './bundle-reader';
import type * as Reader from '../language/source/reader';
import type * as Runtime from './runtime';

// The set-up runs for every test file, so most of our code waits in bundles until it is needed.

/** Each function runs its bundle on first use, and returns the bundle's exports. */
export interface Bundles {
  readonly runtime: () => typeof Runtime;
  readonly reader: () => typeof Reader;
  readonly entry: () => typeof Modules;
}

export const provided = shared<Partial<Pick<Bundles, 'runtime'>>>('bundles', () => ({}));

/**
 * Makes the bundles available: `runtime` to the facade, `reader` to questions about a source, and
 * `entry` to transformed files.
 */
export function provide({ runtime, reader, entry }: Bundles): void {
  Object.assign(provided, { runtime });
  setReader((source) => reader().readSource(source));
  const open = (manifest: Manifest, access: Accessor): Entry =>
    quietly(() => entry().openEntry(manifest, access));
  Reflect.defineProperty(globalThis, MODULES_GLOBAL, { value: open, configurable: true });
}

export function readBundles(read: ReadBundle): Bundles {
  return { runtime: read('runtime'), reader: read('reader'), entry: read('entry') };
}
