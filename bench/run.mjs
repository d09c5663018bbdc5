// Runs the benchmarks inside Jest and inside Vitest, and prints each figure beside its target.
// Usage: node bench/run.mjs [jest] [vitest] [compare] [scale] [tests] [setup] [packages] [cold]
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { median } from './harness.mjs';
import { coldRuns, writePackages } from './transform.mjs';

const root = join(import.meta.dirname, '..');
const scratch = join(import.meta.dirname, 'scratch');
const resultsFile = join(scratch, 'results.jsonl');
const SETUP_FILES = 25;

/** A copy in node_modules is loaded as users' is: not transformed, and not inlined by Vitest. */
function installCopy() {
  const copy = join(import.meta.dirname, 'node_modules/partial-spy');
  rmSync(copy, { recursive: true, force: true });
  for (const name of ['dist', 'package.json'])
    cpSync(join(root, name), join(copy, name), { recursive: true });
}

const runners = {
  jest: {
    setup: 'partial-spy/setup',
    oneHook: 'beforeEach(() => {});',
    args(pattern, setupFiles) {
      const config = {
        rootDir: import.meta.dirname,
        testMatch: [`**/${pattern}`],
        setupFilesAfterEnv: setupFiles,
        transform: {},
        testTimeout: 600_000,
      };
      return [
        '--experimental-vm-modules',
        join(root, 'node_modules/jest/bin/jest.js'),
        '-i',
        '--config',
        JSON.stringify(config),
      ];
    },
  },
  vitest: {
    setup: 'partial-spy/vitest',
    oneHook: "import { beforeEach } from 'vitest'; beforeEach(() => {});",
    args(pattern, setupFiles) {
      const test = {
        include: [`**/${pattern}`],
        setupFiles,
        globals: true,
        testTimeout: 600_000,
        fileParallelism: false,
        execArgv: ['--expose-gc'],
        sequence: { setupFiles: 'list' },
      };
      const config = join(scratch, 'vitest.config.mjs');
      writeFileSync(
        config,
        `export default ${JSON.stringify({ root: import.meta.dirname, test })};`,
      );
      return [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--config', config];
    },
  },
};

function run(runner, pattern, { setupFiles = [runner.setup], env = {}, only } = {}) {
  const args = [...runner.args(pattern, setupFiles), ...(only ? ['-t', only] : [])];
  writeFileSync(resultsFile, '');
  const child = spawnSync(process.execPath, ['--expose-gc', ...args], {
    env: { ...process.env, ...env, BENCH_RESULTS: resultsFile },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (child.status !== 0) throw new Error(`${pattern} failed:\n${child.stdout}${child.stderr}`);
  return readFileSync(resultsFile, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

const byWork = (results) => Object.fromEntries(results.map((result) => [result.work, result]));

const sections = {
  compare(runner, row) {
    const { typical, hierarchy, yaml, rxjs, depth, deep, call, memory, bystander } = byWork(
      // Vitest never frees a mock, so one process for all would time the later works on a huge heap.
      ['typical', 'hierarchy', 'yaml', 'rxjs', 'depth|deep|call|bystander'].flatMap((only) =>
        run(runner, 'compare.bench.mjs', { only }),
      ),
    );
    const ratio = (label, figures, other, unit, target, ours = 'ours') =>
      figures?.[other] !== undefined &&
      row(
        label,
        figures[ours] / figures[other],
        target,
        `${figures[ours].toFixed(0)} / ${figures[other].toFixed(0)} ${unit}`,
      );
    ratio('typical test / spyOn loop', typical, 'runner', 'µs', 0.4);
    ratio('typical test / Sinon', typical, 'sinon', 'µs', 0.25);
    ratio('typical test / tinyspy', typical, 'tinyspy', 'µs', 1);
    ratio('three classes deep / spyOn loop', hierarchy, 'runner', 'µs', 0.75);
    ratio("yaml's classes / spyOn loop", yaml, 'runner', 'µs', 1);
    ratio("rxjs's classes / spyOn loop", rxjs, 'runner', 'µs', 1);
    ratio('deep double / jest-mock-extended', deep, 'extended', 'µs', 1);
    row(
      "depth of recursion / runner's spy",
      depth.ours / depth.runner,
      0.9,
      `${depth.ours} / ${depth.runner}`,
      true,
    );
    ratio("recorded call / runner's spy", call, 'runner', 'ns', 1.5);
    ratio('recorded call / Sinon', call, 'sinon', 'ns', 0.25);
    ratio("memory per call / runner's spy", memory, 'runner', 'B', 2);
    ratio('unspied instance, own method / recorded call', bystander, 'recorded', 'ns', 0.1, 'own');
    ratio(
      'unspied instance, inherited / recorded call',
      bystander,
      'recorded',
      'ns',
      0.1,
      'inherited',
    );
  },
  scale(runner, row) {
    for (const { work, size, time, memory } of run(runner, 'scale.bench.mjs')) {
      row(`${work} ×10: time`, time, 12, `to ${size}`);
      row(`${work} ×10: memory`, memory, 12, `to ${size}`);
    }
  },
  tests(runner, row) {
    const [few, many] = [1000, 10_000].map(
      (count) => run(runner, 'tests.bench.mjs', { env: { BENCH_TESTS: count } })[0],
    );
    row('scale tests ×10: time', many.milliseconds / few.milliseconds, 12, 'to 10000');
    row('scale tests ×10: memory', many.bytes / few.bytes, 12, 'to 10000');
    row('objects held after 10,000 tests', many.held, 0, `of ${many.made}`);
  },
  packages(runner, row) {
    writePackages(scratch);
    for (const { work, plain, transformed } of run(runner, 'packages.bench.mjs'))
      row(
        `${work}, transformed / plain`,
        transformed / plain,
        1.3,
        `${transformed.toFixed(0)} / ${plain.toFixed(0)} µs`,
      );
  },
  cold(runner, row) {
    for (const [compiler, plain, transformed] of coldRuns(runner === runners.jest, scratch))
      row(
        `cold run with functions / without: ${compiler}`,
        transformed / plain,
        1.25,
        `${transformed.toFixed(1)} / ${plain.toFixed(1)} s`,
      );
  },
  setup(runner, row) {
    const write = (name, text) => (writeFileSync(join(scratch, name), text), join(scratch, name));
    const start = write('start.js', 'globalThis.setupStart = performance.now();');
    const stop = write(
      'stop.js',
      'globalThis.setupTime = performance.now() - globalThis.setupStart;',
    );
    const spec = `test('load', () => require('node:fs').appendFileSync(process.env.BENCH_RESULTS, globalThis.setupTime + '\\n'));`;
    for (let index = 0; index < SETUP_FILES; index++) write(`${index}.load.js`, spec);
    const time = (file) => median(run(runner, '*.load.js', { setupFiles: [start, file, stop] }));
    const empty = time(write('empty.js', ''));
    const ours = time(runner.setup) - empty;
    const extended = time('jest-extended/all') - empty;
    const oneHook = time(write('hook.js', runner.oneHook)) - empty;
    row(
      'set-up, ms more than an empty set-up file',
      ours,
      3,
      `one hook alone: ${oneHook.toFixed(1)} ms`,
    );
    row(
      'set-up / jest-extended',
      ours / extended,
      1 / 3,
      `${ours.toFixed(1)} / ${extended.toFixed(1)} ms`,
    );
  },
};

/** A negative figure is a failed measurement, not a good result. */
function verdict(figure, target, isLeast) {
  if (!(figure >= 0)) return 'VOID';
  return (isLeast ? figure >= target : figure <= target) ? 'met ' : 'MISS';
}

function chosen(table) {
  const named = Object.entries(table).filter(([name]) => process.argv.includes(name));
  return named.length > 0 ? named : Object.entries(table);
}

installCopy();
mkdirSync(scratch, { recursive: true });
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
try {
  for (const [name, runner] of chosen(runners)) {
    console.log(`\n${name.padEnd(48)}figure  target`);
    const row = (label, figure, target, detail, isLeast) =>
      console.log(
        `${label.padEnd(48)}${figure.toFixed(2).padStart(6)}  ${target.toFixed(2).padStart(6)}  ${verdict(figure, target, isLeast)}  ${detail}`,
      );
    for (const [, section] of chosen(sections)) section(runner, row);
  }
} finally {
  for (const folder of [scratch, join(import.meta.dirname, 'node_modules')])
    rmSync(folder, { recursive: true });
}
