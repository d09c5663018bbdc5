import type * as Modules from '../attach/modules/loaded/entry';
import {
  MODULES_GLOBAL,
  type Accessor,
  type Entry,
  type Manifest,
} from '../attach/modules/loaded/manifest';
import { quietly } from '../language/quiet';

/** Gives rewritten files the global that they look for. */
export function provideModuleEntry(load: () => typeof Modules): void {
  const open = (manifest: Manifest, access: Accessor): Entry =>
    quietly(() => load().openEntry(manifest, access));
  Reflect.defineProperty(globalThis, MODULES_GLOBAL, { value: open, configurable: true });
}
