// What the option `functions` costs: in code that nobody spies on, and in a run with an empty cache.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const root = join(import.meta.dirname, '..');
const require = createRequire(import.meta.url);
const FILES = 300;

/** The folder of each package that has its CommonJS or UMD build, and the entry in it. */
export const PACKAGES = {
  marked: ['lib', 'marked.umd.js'],
  immer: ['dist/cjs', 'immer.cjs.development.js'],
  ramda: ['src', 'index.js'],
  minimatch: ['dist/commonjs', 'index.js'],
  yaml: ['dist', 'index.js'],
};

function transform(source, file) {
  const echo = join(root, '__tests__/transform/echo-transformer.cjs');
  const { createTransformer } = require('../dist/transform.js');
  return createTransformer({ transformer: echo, functions: true }).process(source, file, {}).code;
}

/** A transformed module of that many functions. `exports` gets their names, and gives what it exports. */
function writeModule(file, count, exports) {
  const names = Array.from({ length: count }, (_, index) => `f${index}`);
  const source = `${names.map((name) => `function ${name}(n) { return n + 1; }`).join('\n')}
    ${exports(names)}`;
  writeFileSync(file, transform(source, file));
}

/** Modules that export a literal of their functions, with a method that calls them all. */
export function writeLiterals(scratch) {
  const exports = (names) => `
    const api = { ${names}, run() { ${names.map((name) => `${name}(1);`).join(' ')} } };
    module.exports = { api };`;
  for (const count of [100, 300, 3000])
    writeModule(join(scratch, `literal${count}.js`), count, exports);
}

/** Two copies of each package, one of them transformed. */
export function writePackages(scratch) {
  writeModule(join(scratch, 'fifty.js'), 50, (names) => `module.exports = { ${names} };`);
  for (const [name, [folder]] of Object.entries(PACKAGES)) {
    const [plain, transformed] = ['plain', 'transformed'].map((copy) => join(scratch, copy, name));
    for (const copy of [plain, transformed]) {
      cpSync(join(root, 'node_modules', name, folder), copy, { recursive: true });
      // A UMD build keeps its functions in a closure, where they would not be transformed.
      if (name === 'marked') {
        const { transformSync } = require('esbuild');
        writeFileSync(
          join(copy, PACKAGES.marked[1]),
          transformSync(readFileSync(join(copy, 'marked.esm.js'), 'utf8'), { format: 'cjs' }).code,
        );
      }
    }
    for (const file of readdirSync(transformed, { recursive: true }).filter((each) =>
      each.endsWith('.js'),
    )) {
      const path = join(transformed, file);
      writeFileSync(path, transform(readFileSync(path, 'utf8'), path));
    }
  }
}

const moduleSource = (index) => `
${index % 10 > 0 ? `import { total${index - 1} } from './module${index - 1}';` : ''}
export interface Line${index} { price: number; count: number; note?: string }
const RATE = ${index % 7} / 100;
const round = (amount: number): number => Math.round(amount * 100) / 100;
${[0, 1, 2, 3]
  .map(
    (step) => `
function adjust${step}(lines: Line${index}[]): Line${index}[] {
  const kept = lines.filter((line) => line.count > ${step} || line.note !== undefined);
  if (kept.length === 0) return lines;
  return kept.map((line) => ({ ...line, price: round(line.price * (1 + RATE)) }));
}`,
  )
  .join('')}
export class Ledger${index} {
  private readonly lines: Line${index}[] = [];
  add(line: Line${index}): this { this.lines.push(line); return this; }
  sum(): number { return total${index}(this.lines); }
}
export function total${index}(lines: Line${index}[]): number {
  const adjusted = adjust0(adjust1(adjust2(adjust3(lines))));
  return adjusted.reduce((sum, line) => sum + line.price * line.count, ${index % 10 > 0 ? `total${index - 1}(lines)` : 0});
}
`;

/** Ten modules to a spec. */
function writeProject(folder) {
  const write = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  };
  for (let index = 0; index < FILES; index++) {
    write(`module${index}.ts`, moduleSource(index));
    if (index % 10 < 9) continue;
    write(
      `module${index}.test.ts`,
      `import { total${index} } from './module${index}';
      test('adds up', () => expect(total${index}([{ price: 1, count: 9 }])).toBeGreaterThan(0));`,
    );
  }
  return write;
}

/** For each compiler, each round's seconds without the option and with it. */
export function coldRuns(isJest, scratch) {
  const folder = join(scratch, 'cold');
  const write = writeProject(folder);
  const cacheDirectory = join(folder, '.cache');
  const underJest = (transformer, options) => (functions) => {
    const entry = functions
      ? ['partial-spy/transform', { transformer, options, functions }]
      : [transformer, options];
    const config = {
      rootDir: folder,
      cacheDirectory,
      setupFiles: ['partial-spy/setup'],
      transform: { '\\.ts$': entry },
    };
    return [join(root, 'node_modules/jest/bin/jest.js'), '-i', '--config', JSON.stringify(config)];
  };
  const underVitest = (functions) => {
    const test = JSON.stringify({ globals: true, maxWorkers: 1 });
    write(
      'vitest.config.mjs',
      `import { partialSpy } from 'partial-spy/vite';
      export default { plugins: [partialSpy({ functions: ${functions} })], test: ${test} };`,
    );
    return [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--no-cache'];
  };
  const compilerOptions = { target: 'ES2022', module: 'node16', isolatedModules: true, types: [] };
  write('tsconfig.json', JSON.stringify({ compilerOptions }));
  const compilers = isJest
    ? {
        'ts-jest': underJest('ts-jest', {}),
        '@swc/jest': underJest('@swc/jest', { jsc: { target: 'es2022' } }),
      }
    : { Vite: underVitest };
  const seconds = (args) => {
    rmSync(cacheDirectory, { recursive: true, force: true });
    const start = performance.now();
    const child = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
    if (child.status !== 0) throw new Error(`The cold run failed:\n${child.stdout}${child.stderr}`);
    return (performance.now() - start) / 1000;
  };
  return Object.entries(compilers).map(([name, argsFor]) => {
    const rounds = [1, 2, 3].map(() => [seconds(argsFor(false)), seconds(argsFor(true))]);
    return [name, ...[0, 1].map((side) => rounds.map((round) => round[side]))];
  });
}
