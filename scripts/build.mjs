// Builds dist/. Each entry point is one file, because a test file pays for every module it loads.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

/** Keeps an import out of the bundle, to be loaded from another one when it is needed. */
const loadedLater = (imports) => ({
  name: 'loaded-later',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ path, kind }) =>
      kind !== 'import-statement' && imports[path]
        ? { path: imports[path], external: true }
        : undefined,
    );
  },
});

const plugins = [
  loadedLater({
    './src/matchers': './matchers.js',
    './rewrite': './rewrite.js',
    './source-maps': './source-maps.js',
  }),
];

const bundle = (format, entryPoints) =>
  build({
    entryPoints,
    format,
    plugins,
    outdir: 'dist',
    outExtension: { '.js': format === 'esm' ? '.mjs' : '.js' },
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    logLevel: 'warning',
  });

rmSync('dist', { recursive: true, force: true });
const both = { index: 'src/index.ts', vite: 'src/private-methods/vite.ts' };
await bundle('esm', { ...both, vitest: 'src/runners/vitest.ts' });
await bundle('cjs', {
  ...both,
  setup: 'setup.ts',
  matchers: 'src/matchers/index.ts',
  transform: 'src/private-methods/jest.ts',
  rewrite: 'src/private-methods/rewrite.ts',
  'source-maps': 'src/private-methods/source-maps.ts',
});

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const emit = ['--noEmit', 'false', '--emitDeclarationOnly', '--outDir', 'dist/types'];
execFileSync(process.execPath, [tsc, ...emit], { stdio: 'inherit' });

// The declarations are CommonJS. ESM entry points share them, so that each type exists once.
const matcherTypes = "import './types/src/runners/expect-types.js';\nexport {};\n";
writeFileSync('dist/index.d.mts', "export * from './types/src/index.js';\n");
writeFileSync('dist/vite.d.mts', "export * from './types/src/private-methods/vite.js';\n");
writeFileSync('dist/vitest.d.mts', matcherTypes);
writeFileSync('dist/setup.d.ts', matcherTypes);
