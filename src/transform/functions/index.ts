import { relative } from 'node:path';
import { MODULES_GLOBAL } from '../../attach/modules/loaded/manifest';
import type { Compiled, SourceFile } from '../compiled';
import { applyEdits, mapOf } from '../edit-maps';
import { interceptClasses, interceptLoweredClasses } from './classes';
import type { Edits } from './edits';
import { rewriteExports } from './exports';
import { rewriteFactories } from './factories';
import { rewriteImports } from './imports';
import { interceptFunctions } from './interceptors';
import { rewriteLiterals } from './literals';
import { Rewrite } from './rewrite';
import { ParsedFile } from './parsed-file';
import { rewriteTopLevel } from './top-level';

// The transform behind the option `functions`. It rewrites a compiled file to hand its functions,
// classes, imports and variables to the spies. `attach/modules/loaded/manifest.ts` is the contract.

/** A file, and what a compiler has made of it. */
interface Input {
  readonly code: string;
  readonly source: string;
  readonly filename: string;
  /** Vite asks for the script of a `.vue` file by a query. */
  readonly query?: string;
  readonly root: string;
}

/** Undefined for code that has nothing to run, does not parse, or has been rewritten already. */
function editsFor({ code, source, filename, query = '', root }: Input): Edits | undefined {
  if (code.includes(`globalThis.${MODULES_GLOBAL}?.(`)) return undefined;
  try {
    const parsed = ParsedFile.of(code);
    if (!parsed) return undefined;
    const rewrite = new Rewrite(code, parsed, source, filename);
    rewriteImports(rewrite);
    rewriteTopLevel(rewrite);
    rewriteExports(rewrite);
    interceptLoweredClasses(rewrite);
    interceptFunctions(rewrite);
    interceptClasses(rewrite);
    rewriteLiterals(rewrite);
    rewriteFactories(rewrite);
    return rewrite.finish(
      relative(root, filename).replaceAll('\\', '/') + (query.includes('vue&') ? query : ''),
    );
  } catch (error) {
    // A very deep expression overflows the stack of our walk. Such a file is left as it is.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Lets tests reach the functions in what a Jest transformer has made of a file. */
export function exposeInCompiled(compiled: Compiled, file: SourceFile): Compiled {
  const edits = editsFor({ ...file, code: compiled.code });
  return edits ? applyEdits(compiled, edits, file) : compiled;
}

/** Lets tests reach the functions in what Vite's plugins have made of a file. */
export function exposeForVite(input: Input): { code: string; map: string } | undefined {
  const edits = editsFor(input);
  return edits && { code: edits.toString(), map: mapOf(edits, input.filename) };
}
