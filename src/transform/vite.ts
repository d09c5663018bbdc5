import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, isFunction } from '../language/reflection';
import { checkOptions } from '../text/misuse';
import { FileFilter, OWN_FOLDER } from './file-filter';
import type { PartialSpyOptions, PrivateMethodsOptions } from './options';

export type { PartialSpyOptions };

/** The part of a Vitest config that we add to. */
interface Config {
  test?: {
    setupFiles?: string | string[];
    sequence?: { setupFiles?: string };
    server?: { deps?: { inline?: unknown } };
  };
}

type Transform = (
  source: string,
  id: string,
) => Promise<{ code: string; map: string | null } | undefined>;

/** The part of Vite's `Plugin` that ours have, so that Vite's types need not be installed. */
export interface PrivateMethodsPlugin {
  name: string;
  enforce: 'pre' | 'post';
  apply: 'serve';
  config(config?: object): object;
  configResolved(config: { root: string; plugins: readonly { name: string }[] }): void;
  transform: Transform;
}

/**
 * The Vite plugin that sets partial-spy up: it adds the set-up file, and lets tests spy on `#private`
 * methods and, with `functions`, on module functions. It takes part only in what Vitest starts.
 *
 * @example
 * export default defineConfig({ plugins: [partialSpy({ functions: true })] });
 */
export function partialSpy(options?: PartialSpyOptions): PrivateMethodsPlugin[] {
  checkOptions('partialSpy()', options, ['nodeModules', 'functions']);
  const filter = new FileFilter(options ?? {});
  const configure = (config: Config): void => {
    addSetUpFile(config);
    // After the other plugins that come last too: Svelte's compiler, and Vitest's hoisting of mocks.
    const handler: unknown = functions.transform;
    if (isFunction(handler)) Object.assign(functions, { transform: { order: 'post', handler } });
  };
  // Functions are rewritten after the compilers, whose output is plain JavaScript whatever the file was.
  const functions: PrivateMethodsPlugin = plugin(
    'functions',
    'post',
    configure,
    async (code, filename, root) => {
      if (!filter.wantsFunctions(filename, root)) return undefined;
      const { exposeForVite } = await import('./functions');
      const source = attempt(() => readFileSync(filename, 'utf8')) ?? code;
      return exposeForVite({ code, source, filename, root });
    },
  );
  return [privateMethods({ nodeModules: options?.nodeModules ?? false }), functions];
}

/**
 * The Vite plugin that lets tests spy on `#private` methods and accessors, and nothing more.
 *
 * @example
 * export default defineConfig({
 *   plugins: [privateMethods()],
 *   test: { setupFiles: ['partial-spy/vitest'] },
 * });
 */
export function privateMethods(options?: PrivateMethodsOptions): PrivateMethodsPlugin {
  checkOptions('privateMethods()', options, ['nodeModules']);
  const filter = new FileFilter(options ?? {});
  const configure = (config: Config): void => inlinePackages(config, options?.nodeModules ?? false);
  return plugin('private-methods', 'pre', configure, async (source, filename) => {
    if (!filter.mayHavePrivateMethods(source, filename)) return undefined;
    const { rewrite } = await import('./private/rewrite');
    const rewritten = rewrite(source, filename);
    return rewritten && { code: rewritten.code, map: rewritten.map.toString() };
  });
}

function plugin(
  name: string,
  enforce: 'pre' | 'post',
  configure: (config: Config) => void,
  transform: (
    code: string,
    filename: string,
    root: string,
  ) => ReturnType<PrivateMethodsPlugin['transform']>,
): PrivateMethodsPlugin {
  let root = process.cwd();
  let isForVitest = true;
  return {
    name: `partial-spy:${name}`,
    enforce,
    apply: 'serve',
    // In place, as a merge would put our entries last, and would make a list of `true` and names.
    config: (config = {}) => (configure(config), {}),
    configResolved(config): void {
      root = config.root;
      isForVitest = config.plugins.some((each) => each.name.startsWith('vitest'));
    },
    async transform(code, id) {
      const isScript =
        !id.startsWith('\0') && !/[?&](raw|url|type=(style|template|custom))\b/.test(id);
      return isForVitest && isScript ? transform(code, id.replace(/\?.*/, ''), root) : undefined;
    },
  };
}

/** Vitest hands packages straight to Node, past every plugin, unless it is told to inline them. */
function inlinePackages(config: Config, packages: boolean | readonly string[]): void {
  if (!packages) return;
  const deps = (((config.test ??= {}).server ??= {}).deps ??= {});
  deps.inline =
    packages === true || deps.inline === true ? true : [deps.inline ?? [], packages].flat();
}

/** Ours comes first, as the modules that the user's set-up files import need it. */
function addSetUpFile(config: Config): void {
  const test = (config.test ??= {});
  const ours = join(OWN_FOLDER, 'vitest.mjs');
  const others = [test.setupFiles ?? []]
    .flat()
    .filter((file) => file !== ours && file !== 'partial-spy/vitest');
  test.setupFiles = [ours, ...others];
  (test.sequence ??= {}).setupFiles ??= 'list';
}
