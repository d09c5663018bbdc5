import { parse } from 'acorn';
import { MODULES_GLOBAL } from '../../attach/modules/module-registry';
import { attempt } from '../../language/reflection';
import type { Compiled } from '../compiled';
import { changeMap } from '../inline-map';
import type { Edits } from './edits';
import { ModuleRewrite } from './module-rewrite';

/** Undefined for code that has nothing to run, does not parse, or has been rewritten already. */
function editsFor(code: string, filename: string, source: string): Edits | undefined {
  if (code.includes(MODULES_GLOBAL)) return undefined;
  const read = (sourceType: 'module' | 'script'): ReturnType<typeof parse> | undefined =>
    attempt(() =>
      parse(code, { ecmaVersion: 'latest', sourceType, allowReturnOutsideFunction: true }),
    );
  const program = read('module') ?? read('script');
  if (!program?.body.length) return undefined;
  const words = new Set(source.split(/[^\p{ID_Continue}$]+/u));
  // An expression can be too deep to walk.
  return attempt(() => new ModuleRewrite(code, program, filename, words).edits);
}

/** Lets tests reach the functions in what a Jest transformer has made of `source`. */
export function exposeInCompiled(compiled: Compiled, filename: string, source: string): Compiled {
  const edits = editsFor(compiled.code, filename, source);
  if (!edits) return compiled;
  const edited = { ...compiled, code: edits.toString() };
  if (!edits.movesColumns) return edited;
  return changeMap(edited, (text) => {
    const map = JSON.parse(text) as { mappings: string };
    return JSON.stringify({ ...map, mappings: edits.shift(map.mappings) });
  });
}

/** The same for what Vite's plugins have made of it. A map of `null` keeps theirs. */
export async function exposeForVite(
  code: string,
  filename: string,
  source: string,
): Promise<{ code: string; map: string | null } | undefined> {
  const edits = editsFor(code, filename, source);
  if (!edits?.movesColumns) return edits && { code: edits.toString(), map: null };
  const { default: MagicString } = await import('magic-string');
  const unchanged = new MagicString(code).generateMap({ source: filename, hires: 'boundary' });
  unchanged.mappings = edits.shift(unchanged.mappings);
  return { code: edits.toString(), map: unchanged.toString() };
}
