import { checkOptions } from '../text/misuse';
import { fileFilter, type PrivateMethodsOptions } from './file-filter';

/** The part of Vite's `Plugin` that this one has, so that Vite's types need not be installed. */
export interface PrivateMethodsPlugin {
  name: string;
  enforce: 'pre';
  apply: 'serve';
  config(): object;
  transform(source: string, id: string): Promise<{ code: string; map: string } | undefined>;
}

/**
 * The Vite plugin that lets tests spy on `#private` methods and accessors. It takes no part in
 * `vite build`, nor in a dev server that Vitest did not start.
 *
 * @example
 * export default defineConfig({
 *   plugins: [privateMethods()],
 *   test: { setupFiles: ['partial-spy/vitest'] },
 * });
 */
export function privateMethods(options?: PrivateMethodsOptions): PrivateMethodsPlugin {
  checkOptions('privateMethods()', options, ['nodeModules']);
  const needsParsing = fileFilter(options ?? {});
  const { nodeModules } = options ?? {};
  return {
    name: 'partial-spy:private-methods',
    enforce: 'pre',
    apply: 'serve',
    // Vitest hands packages straight to Node, past every plugin, unless it is told to inline them.
    config: () => (nodeModules ? { test: { server: { deps: { inline: nodeModules } } } } : {}),
    async transform(source, id) {
      const filename = id.replace(/\?.*/, '');
      if (!process.env.VITEST || /[?&](raw|url)\b/.test(id) || !needsParsing(source, filename))
        return undefined;
      const { rewrite } = await import('./rewrite');
      const rewritten = rewrite(source, filename);
      return rewritten && { code: rewritten.code, map: rewritten.map.toString() };
    },
  };
}
