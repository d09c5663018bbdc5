// Runs the benchmarks inside Jest and inside Vitest, and prints each figure beside its target.
// Usage: node bench/run.mjs [jest] [vitest] [compare] [fresh] [scale] [tests] [setup] [deep] [packages] [cold] [application] [transform]
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { SIZES, transformsOf, writeApplication } from './application.mjs';
import { median, ratios } from './harness.mjs';
import { coldRuns, writeLiterals, writePackages } from './transform.mjs';

const root = join(import.meta.dirname, '..');
const scratch = join(import.meta.dirname, 'scratch');
const resultsFile = join(scratch, 'results.jsonl');
const SETUP_FILES = 25;
const FRESH_FILES = 9;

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
    args(pattern, setupFiles, functions) {
      const compiler = {
        transformer: '@swc/jest',
        functions,
        options: { jsc: { target: 'es2022' } },
      };
      const config = {
        rootDir: import.meta.dirname,
        testMatch: [`**/${pattern}`],
        setupFilesAfterEnv: setupFiles,
        transform: functions ? { '\\.ts$': ['partial-spy/transform', compiler] } : {},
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
    args(pattern, setupFiles, functions) {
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
        `import { partialSpy } from 'partial-spy/vite';
        const config = ${JSON.stringify({ root: import.meta.dirname, test })};
        export default { ...config, plugins: ${functions ? '[partialSpy({ functions: true })]' : '[]'} };`,
      );
      return [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--config', config];
    },
  },
};

function run(runner, pattern, { setupFiles = [runner.setup], env = {}, only, functions } = {}) {
  const args = [...runner.args(pattern, setupFiles, functions), ...(only ? ['-t', only] : [])];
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

const write = (name, text) => (writeFileSync(join(scratch, name), text), join(scratch, name));

const sections = {
  compare(runner, row) {
    const { typical, hierarchy, yaml, rxjs, depth, deep, call, memory, bystander } = byWork(
      // Vitest never frees a mock, so one process for all would time the later works on a huge heap.
      ['typical', 'hierarchy', 'yaml', 'rxjs', 'depth|deep|call|bystander'].flatMap((only) =>
        run(runner, 'compare.bench.mjs', { only }),
      ),
    );
    const ratio = (label, samples, other, unit, target, ours = 'ours') =>
      samples?.[other] && row(label, compared(samples[ours], samples[other], unit), target);
    ratio('typical test / spyOn loop', typical, 'runner', 'µs', 0.6);
    ratio('typical test / Sinon', typical, 'sinon', 'µs', 0.25);
    ratio('typical test / tinyspy', typical, 'tinyspy', 'µs', 1);
    ratio('three classes deep / spyOn loop', hierarchy, 'runner', 'µs', 0.9);
    ratio("yaml's classes / spyOn loop", yaml, 'runner', 'µs', 1.9);
    ratio("rxjs's classes / spyOn loop", rxjs, 'runner', 'µs', 1.9);
    ratio('deep double / jest-mock-extended', deep, 'extended', 'µs', 1);
    row("depth of recursion / runner's spy", compared(depth.ours, depth.runner, ''), 0.9, true);
    ratio("recorded call / runner's spy", call, 'runner', 'ns', 2);
    ratio('recorded call / Sinon', call, 'sinon', 'ns', 0.25);
    ratio("memory per call / runner's spy", memory, 'runner', 'B', 2);
    for (const method of ['own', 'inherited'])
      ratio(
        `unspied instance, ${method} / recorded call`,
        bystander,
        'recorded',
        'ns',
        0.1,
        method,
      );
  },
  fresh(runner, row) {
    const targets = { typical: 1, rxjs: 1.6 };
    const contenders = ['ours', 'runner'];
    // All of one length, as the runners order files by size.
    const names = Array.from({ length: FRESH_FILES * 2 }, (_, index) => `${10 + index}.fresh.mjs`);
    for (const [work, target] of Object.entries(targets)) {
      names.forEach((name, index) =>
        write(
          name,
          `import { timeFreshFile } from '../fresh.mjs';
          timeFreshFile('${work}', '${contenders[index % 2]}');`.padEnd(200),
        ),
      );
      const results = run(runner, '*.fresh.mjs');
      const [ours, loop] = contenders.map((name) =>
        results.filter(({ contender }) => contender === name).map((each) => each.milliseconds),
      );
      row(`twenty tests in a fresh file: ${work}`, compared(ours, loop, 'ms'), target);
    }
  },
  scale(runner, row) {
    writeLiterals(scratch);
    for (const { work, size, time, memory } of run(runner, 'scale.bench.mjs')) {
      row(`${work} ×10: time`, { samples: time, detail: `to ${size}` }, 12);
      row(`${work} ×10: memory`, { samples: memory, detail: `to ${size}` }, 12);
    }
  },
  tests(runner, row) {
    const [few, many] = [1000, 10_000].map(
      (count) => run(runner, 'tests.bench.mjs', { env: { BENCH_TESTS: count } })[0],
    );
    row('scale tests ×10: time', compared([many.milliseconds], [few.milliseconds], 'ms'), 12);
    row('scale tests ×10: memory', compared([many.bytes], [few.bytes], 'B'), 12);
    row('objects held after 10,000 tests', { samples: [many.held], detail: `of ${many.made}` }, 0);
  },
  deep(runner, row) {
    const { stripe, objects, rows } = byWork(run(runner, 'deep.bench.mjs'));
    row('deep stub of Stripe, a call and restore, ms', stripe, 20);
    row('deep stub ×10', compared(objects.many, objects.few, 'ms'), 12);
    row('a million rows / reading their descriptors', compared(rows.deep, rows.look, 'ms'), 1);
  },
  packages(runner, row) {
    writePackages(scratch);
    const { stub, ...packages } = byWork(run(runner, 'packages.bench.mjs'));
    row('stub on a module of 50 functions / spy', compared(stub.stub, stub.spy, 'µs'), 1);
    for (const { work, plain, transformed } of Object.values(packages))
      row(
        `${work}, transformed / plain`,
        compared(transformed, plain, 'µs'),
        work === 'ramda' ? 1.6 : 1.4,
      );
  },
  cold(runner, row) {
    for (const [compiler, plain, transformed] of coldRuns(runner === runners.jest, scratch))
      row(`cold run with functions / without: ${compiler}`, compared(transformed, plain, 's'), 1.3);
  },
  application(runner, row) {
    const spec = readFileSync(join(import.meta.dirname, 'application.bench.mjs'), 'utf8');
    write('application.test.ts', spec.replaceAll('./scratch/', './'));
    const [few, many] = SIZES.map((size) => {
      writeApplication(join(scratch, 'application'), size);
      return byWork(run(runner, 'application.test.ts', { functions: true }));
    });
    for (const work of ['spy', 'stub', 'replace', 'package']) {
      const detail = `${median(few[work].samples).toFixed(2)} among ${SIZES[0]}`;
      row(`${work} and restore among ${SIZES[1]} modules, ms`, { ...many[work], detail }, 5);
    }
    row('stub of the barrel ×10', compared(many.barrel.samples, few.barrel.samples, 'ms'), 12);
  },
  transform(runner, row) {
    if (runner !== runners.jest) return;
    const [few, many] = SIZES.map(transformsOf);
    const time = (work) => {
      const start = performance.now();
      work();
      return performance.now() - start;
    };
    for (const name of Object.keys(few)) {
      const rounds = Array.from({ length: 6 }, () => [time(many[name]), time(few[name])]).slice(1);
      const [large, small] = [0, 1].map((side) => rounds.map((round) => round[side]));
      row(`transform ×10: ${name}`, compared(large, small, 'ms'), 12);
    }
  },
  setup(runner, row) {
    const start = write('start.js', 'globalThis.setupStart = performance.now();');
    const stop = write(
      'stop.js',
      'globalThis.setupTime = performance.now() - globalThis.setupStart;',
    );
    const spec = `test('load', () => require('node:fs').appendFileSync(process.env.BENCH_RESULTS, globalThis.setupTime + '\\n'));`;
    for (let index = 0; index < SETUP_FILES; index++) write(`${index}.load.js`, spec);
    const times = (file) => run(runner, '*.load.js', { setupFiles: [start, file, stop] });
    const empty = median(times(write('empty.js', '')));
    const [ours, extended, oneHook] = [
      runner.setup,
      'jest-extended/all',
      write('hook.js', runner.oneHook),
    ].map((file) => times(file).map((time) => time - empty));
    const detail = `one hook alone: ${median(oneHook).toFixed(1)} ms`;
    row('set-up, ms more than an empty set-up file', { samples: ours, detail }, 3);
    row('set-up / jest-extended', compared(ours, extended, 'ms'), 1 / 3);
  },
};

function compared(ours, theirs, unit) {
  const [mine, other] = [ours, theirs].map((samples) => Number(median(samples).toPrecision(3)));
  return { samples: ratios(ours, theirs), detail: `${mine} / ${other} ${unit}` };
}

/** Where the middle half of the samples lies. */
function spreadOf(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  const outer = Math.floor(sorted.length / 4);
  return sorted.length > 1 ? `${sorted[outer].toFixed(2)}–${sorted.at(-1 - outer).toFixed(2)}` : '';
}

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
    console.log(`\n${name.padEnd(48)}median  middle half  target`);
    const row = (label, { samples, detail }, target, isLeast) => {
      const figure = median(samples);
      const columns = [
        label.padEnd(46),
        figure.toFixed(2).padStart(6),
        spreadOf(samples).padStart(11),
        target.toFixed(2).padStart(6),
        verdict(figure, target, isLeast),
        detail,
      ];
      console.log(columns.join('  '));
    };
    for (const [, section] of chosen(sections)) section(runner, row);
  }
} finally {
  for (const folder of [scratch, join(import.meta.dirname, 'node_modules')])
    rmSync(folder, { recursive: true });
}
