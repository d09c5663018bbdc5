// An ESLint rule. The `no-cycle` of the import plugins passes over type imports, which count here.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

function importsOf(file, text = readFileSync(file, 'utf8')) {
  return ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName, pos }) => {
    const base = resolve(dirname(file), fileName.replace(/\.js$/, ''));
    const path = fileName.startsWith('.') && [`${base}.ts`, `${base}/index.ts`].find(existsSync);
    return path ? [{ path, pos }] : [];
  });
}

/** The shortest chain of imports from one file to another, if there is one. */
function chainBetween(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, chain] of chains) {
    if (file === to) return chain;
    for (const { path } of importsOf(file))
      if (!chains.has(path)) chains.set(path, [...chain, path]);
  }
  return undefined;
}

export const noImportCircle = {
  meta: { type: 'problem', schema: [] },
  create: ({ filename, sourceCode, cwd, report }) => ({
    Program() {
      for (const { path, pos } of importsOf(filename, sourceCode.text)) {
        const chain = chainBetween(path, filename)?.map((file) => relative(cwd, file));
        const loc = sourceCode.getLocFromIndex(pos);
        if (chain) report({ loc, message: `This import leads back here: ${chain.join(' → ')}` });
      }
    },
  }),
};
