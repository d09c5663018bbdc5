import { join } from 'node:path';
import { BUILD } from '../language/build';
import { PLUGIN_KEY } from '../text/set-up';
import { OWN_FOLDER } from './file-filter';
import type { PartialSpyOptions } from './options';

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

/** Ours comes first, as the modules that the user's set-up files import need it. */
export function addSetUpFile(test: TestConfig): void {
  const ours = join(OWN_FOLDER, 'vitest.mjs').replaceAll('\\', '/');
  const others = [test.setupFiles ?? []]
    .flat()
    .filter((file) => file !== ours && file !== 'partial-spy/vitest');
  test.setupFiles = [ours, ...others];
  (test.sequence ??= {}).setupFiles ??= 'list';
}

/**
 * With a DOM, Vite reads no file outside its list, and we may be installed above the project or linked.
 * The resolved list is added to, as an entry in the config would take the place of Vite's default.
 */
export function allowOwnFiles({ server }: ViteConfig): void {
  const ours = OWN_FOLDER.replaceAll('\\', '/');
  const allowed = server?.fs?.allow;
  if (allowed && !allowed.includes(ours)) allowed.push(ours);
}

/** Tells the tests of all projects, also of those that the plugin does not reach, so that errors are true. */
export function announce(test: TestConfig, { functions }: PartialSpyOptions): void {
  test.provide = { ...test.provide, [PLUGIN_KEY]: { hasFunctions: !!functions } };
}

/** Vitest's cache of modules on disk knows nothing of our options or our version. */
export function addToCacheKey(context: ProjectContext, options: object | undefined): void {
  const define = context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator;
  define?.(() => JSON.stringify([BUILD, options]));
}
