import { readFileSync } from 'node:fs';
import { attempt, isFunction } from '../language/reflection';
import { checkOptions } from '../text/misuse';
import { FileFilter } from './file-filter';
import type { PartialSpyOptions, PrivateMethodsOptions } from './options';
import {
  addSetUpFile,
  addToCacheKey,
  allowOwnFiles,
  announcePlugin,
  inlinePackages,
  type ProjectContext,
  type TestConfig,
  type ViteConfig,
} from './vitest-config';

export type { PartialSpyOptions };

type Transform = (
  source: string,
  id: string,
) => Promise<{ code: string; map: string | null } | undefined>;

/**
 * The part of Vite's `Plugin` type that our plugins use, so that Vite's types need not be
 * installed.
 */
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
  const configure = (test: TestConfig): void => {
    addSetUpFile(test);
    announcePlugin(test, options ?? {});
    // Run after the other `post` plugins too, such as Svelte's compiler and Vitest's hoisting of
    // mocks.
    const handler: unknown = functions.transform;
    if (isFunction(handler)) Object.assign(functions, { transform: { order: 'post', handler } });
  };
  // Functions are rewritten after the compilers, whose output is plain JavaScript whatever the file was.
  const functions: PrivateMethodsPlugin = plugin({
    name: 'functions',
    enforce: 'post',
    options,
    configure,
    async transform(code, { filename, query, root }) {
      if (!filter.wantsFunctions(filename, root)) return undefined;
      const { exposeForVite } = await import('./functions');
      const source = attempt(() => readFileSync(filename, 'utf8')) ?? code;
      return exposeForVite({ code, source, filename, query, root });
    },
  });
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
  return plugin({
    name: 'private-methods',
    enforce: 'pre',
    options,
    configure: (test) => inlinePackages(test, options?.nodeModules ?? false),
    async transform(source, { filename, query, root }) {
      const isComponent = filename.endsWith('.vue') && query === '';
      if (!filter.mayHavePrivateMethods(source, isComponent ? `${filename}.ts` : filename, root))
        return undefined;
      const { rewrite } = await import('./private/rewrite');
      const rewritten = rewrite(source, filename);
      return rewritten && { code: rewritten.code, map: rewritten.map.toString() };
    },
  });
}

/** What our two plugins differ in. */
interface PluginParts extends Pick<PrivateMethodsPlugin, 'name' | 'enforce'> {
  readonly options: object | undefined;
  configure(test: TestConfig): void;
  transform(
    code: string,
    file: { filename: string; query: string; root: string },
  ): ReturnType<Transform>;
}

function plugin({
  name,
  enforce,
  options,
  configure,
  transform,
}: PluginParts): PrivateMethodsPlugin {
  // One plugin object may serve several projects.
  const configs: ViteConfig[] = [];
  const forVitest = {
    // An inline project of Vitest 5 shares the root's plugins, but not what they add to its config.
    configureVitest(context: ProjectContext): void {
      configure(context.project.config);
      addToCacheKey(context, options);
    },
  };
  return {
    ...forVitest,
    name: `partial-spy:${name}`,
    enforce,
    apply: 'serve',
    // The config is changed in place. Vite's merge of a returned config would put our set-up file
    // last, and would turn `inline: true` plus package names into a list of both.
    config: (config: { test?: TestConfig } = {}) => (configure((config.test ??= {})), {}),
    configResolved(config): void {
      configs.unshift(config);
      if (isForVitest(config)) allowOwnFiles(config);
    },
    async transform(this: unknown, code, id) {
      const filename = id.replace(/\?.*/, '');
      const query = id.slice(filename.length);
      const isScript =
        !id.startsWith('\0') && !/[?&](raw|url|type=(style|template|custom))\b/.test(query);
      const context = this as { environment?: { config: ViteConfig } } | undefined;
      const config = context?.environment?.config ?? nearestConfig(configs, filename);
      if (!isScript || (config && !isForVitest(config))) return undefined;
      return transform(code, { filename, query, root: config?.root ?? process.cwd() });
    },
  };
}

function isForVitest(config: ViteConfig): boolean {
  return config.plugins.some((each) => each.name.startsWith('vitest'));
}

/**
 * The config of the innermost project that contains the file. This is a guess for Vite 5, which
 * does not tell a plugin which project is asking.
 */
function nearestConfig(configs: readonly ViteConfig[], filename: string): ViteConfig | undefined {
  const around = configs.filter(({ root }) => filename.startsWith(`${root}/`));
  return around.sort((a, b) => b.root.length - a.root.length)[0] ?? configs[0];
}
