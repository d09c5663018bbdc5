import { join } from 'node:path';
import { BUILD } from '../language/build';
import { PLUGIN_KEY } from '../text/set-up';
import { OWN_FOLDER } from './file-filter';
import type { PartialSpyOptions } from './options';

// The changes that our Vite plugins make to the config of Vitest.

/** The part of Vitest's own config that we add to. */
export interface TestConfig {
  setupFiles?: string | string[];
  sequence?: { setupFiles?: string };
  server?: { deps?: { inline?: unknown } };
  provide?: Record<string, unknown>;
}

/** The part of Vite's resolved config that we read or add to. */
export interface ViteConfig {
  readonly root: string;
  readonly plugins: readonly { name: string }[];
  readonly server?: { readonly fs?: { readonly allow?: string[] } };
}

type DefineCacheKey = (generator: () => string) => void;

/** What Vitest's hook `configureVitest` gets, once for each project. */
export interface ProjectContext {
  readonly project: { readonly config: TestConfig };
  readonly defineCacheKeyGenerator?: DefineCacheKey;
  readonly experimental_defineCacheKeyGenerator?: DefineCacheKey;
}

/** Vitest hands packages straight to Node, past every plugin, unless it is told to inline them. */
export function inlinePackages(test: TestConfig, packages: boolean | readonly string[]): void {
  if (!packages) return;
  const deps = ((test.server ??= {}).deps ??= {});
  deps.inline =
    packages === true || deps.inline === true
      ? true
      : [...new Set([deps.inline ?? [], packages].flat())];
}

/** Puts our set-up file first, as the modules that the user's set-up files import need it. */
export function addSetUpFile(test: TestConfig): void {
  const ours = join(OWN_FOLDER, 'vitest.mjs').replaceAll('\\', '/');
  const others = [test.setupFiles ?? []]
    .flat()
    .filter((file) => file !== ours && file !== 'partial-spy/vitest');
  test.setupFiles = [ours, ...others];
  (test.sequence ??= {}).setupFiles ??= 'list';
}

/**
 * Lets Vite read this package's files. In a DOM environment Vite reads only what `server.fs.allow`
 * lists, and this package may be linked, or installed above the project. We add to the resolved
 * list, as an entry in the config would replace Vite's default.
 */
export function allowOwnFiles({ server }: ViteConfig): void {
  const ours = OWN_FOLDER.replaceAll('\\', '/');
  const allowed = server?.fs?.allow;
  if (allowed && !allowed.includes(ours)) allowed.push(ours);
}

/**
 * Tells the tests that the plugin is in the config, and whether `functions` is on, so that error
 * messages give the right advice. This reaches all projects, even those that the plugin does not
 * run in.
 */
export function announcePlugin(test: TestConfig, { functions }: PartialSpyOptions): void {
  test.provide = { ...test.provide, [PLUGIN_KEY]: { hasFunctions: !!functions } };
}

/**
 * Makes Vitest's module cache on disk depend on our options and our version, which it cannot know.
 */
export function addToCacheKey(context: ProjectContext, options: object | undefined): void {
  const define = context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator;
  define?.(() => JSON.stringify([BUILD, options]));
}
