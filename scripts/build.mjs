// Builds dist/. Each entry point is one file, because a test file pays for every module it loads.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { build } from 'esbuild';

/** What the source loads late, by `require` or `import()`, is a bundle of its own. */
const loadedLater = {
  name: 'loaded-later',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ path, kind }) => {
      if (kind === 'import-statement' || kind === 'entry-point') return undefined;
      const isEsm = kind === 'dynamic-import' && bundler.initialOptions.format === 'esm';
      return { path: `./${basename(path)}.${isEsm ? 'mjs' : 'js'}`, external: true };
    });
  },
};

const bundle = (format, entryPoints) =>
  build({
    entryPoints,
    format,
    plugins: [loadedLater],
    outdir: 'dist',
    outExtension: { '.js': format === 'esm' ? '.mjs' : '.js' },
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    logLevel: 'warning',
  });

rmSync('dist', { recursive: true, force: true });
const both = {
  index: 'src/index.ts',
  matchers: 'src/matchers/index.ts',
  reader: 'src/source/reader.ts',
  vite: 'src/transform/vite.ts',
  rewrite: 'src/transform/rewrite.ts',
};
await bundle('esm', { ...both, vitest: 'src/runners/vitest.ts' });
await bundle('cjs', {
  ...both,
  setup: 'setup.ts',
  transform: 'src/transform/jest.ts',
  'source-maps': 'src/transform/source-maps.ts',
});

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const emit = ['--noEmit', 'false', '--emitDeclarationOnly', '--outDir', 'dist/types'];
execFileSync(process.execPath, [tsc, ...emit], { stdio: 'inherit' });

// The declarations are CommonJS. ESM entry points share them, so that each type exists once.
const matcherTypes = "import './types/src/runners/expect-types.js';\nexport {};\n";
writeFileSync('dist/index.d.mts', "export * from './types/src/index.js';\n");
writeFileSync('dist/vite.d.mts', "export * from './types/src/transform/vite.js';\n");
writeFileSync('dist/vitest.d.mts', matcherTypes);
writeFileSync('dist/setup.d.ts', matcherTypes);
