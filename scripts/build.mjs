// Builds dist/. Each entry point is one file, because a test file pays for every module it loads.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { build } from 'esbuild';

/** The set-up reads these whole, and runs them itself. So they import nothing, and have their parser inside. */
const READ_AT_SET_UP = {
  adapter: 'src/runners/vitest/adapter.ts',
  entry: 'src/attach/modules/loaded/entry.ts',
  reader: 'src/language/source/reader.ts',
  runtime: 'src/runners/runtime.ts',
};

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

// Copies of the package share their state only if they were built from the same source.
const digest = createHash('sha256');
for (const file of readdirSync('src', { recursive: true }).sort())
  if (file.endsWith('.ts')) digest.update(readFileSync(`src/${file}`));
const define = { BUILD_ID: JSON.stringify(`build-${digest.digest('hex').slice(0, 12)}`) };

// In Jest's sandbox each read of a global goes through an interceptor, so a bundle reads these once.
const banner = {
  js: '"use strict"; var { Array, Map, Object, Reflect, Set, String, Symbol, WeakMap } = globalThis;',
};

const bundle = (format, entryPoints, more) =>
  build({
    entryPoints,
    format,
    define,
    banner,
    plugins: [loadedLater],
    outdir: 'dist',
    outExtension: { '.js': format === 'esm' ? '.mjs' : '.js' },
    bundle: true,
    // A bundle that never uses some state need not make it.
    pure: ['shared', 'memoize'],
    packages: 'external',
    platform: 'node',
    target: 'node20',
    logLevel: 'warning',
    // The CommonJS build has `__dirname`, and never gets to `import.meta`.
    logOverride: { 'empty-import-meta': 'silent' },
    ...more,
  });

rmSync('dist', { recursive: true, force: true });
const both = {
  index: 'src/runners/facade.ts',
  jest: 'src/transform/jest-config.ts',
  vite: 'src/transform/vite.ts',
  rewrite: 'src/transform/private/rewrite.ts',
  functions: 'src/transform/functions/index.ts',
};
await bundle('esm', { ...both, ...READ_AT_SET_UP, vitest: 'src/runners/vitest/index.ts' });
await bundle('cjs', {
  ...both,
  setup: 'setup.ts',
  transform: 'src/transform/jest.ts',
  'source-maps': 'src/transform/private/source-maps.ts',
});

const licence = readFileSync('node_modules/acorn/LICENSE', 'utf8');
for (const [name, file] of Object.entries(READ_AT_SET_UP)) {
  const footer = { js: name === 'reader' ? `/*! This file contains acorn.\n\n${licence}*/` : '' };
  await bundle('cjs', { [name]: file }, { packages: 'bundle', footer });
}

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const emit = ['--noEmit', 'false', '--emitDeclarationOnly', '--outDir', 'dist/types'];
execFileSync(process.execPath, [tsc, ...emit], { stdio: 'inherit' });

// The declarations are CommonJS. ESM entry points share them, so that each type exists once.
const matcherTypes = "import './types/src/runners/expect-types.js';\nexport {};\n";
writeFileSync('dist/index.d.mts', "export * from './types/src/index.js';\n");
writeFileSync('dist/jest.d.mts', "export * from './types/src/transform/jest-config.js';\n");
writeFileSync('dist/vite.d.mts', "export * from './types/src/transform/vite.js';\n");
writeFileSync('dist/vitest.d.mts', matcherTypes);
writeFileSync('dist/setup.d.ts', matcherTypes);
