// Coverage figures and stack lines are the same with the transform as without, whatever map there is.
import assert from 'node:assert/strict';
import { transformers } from './checks.mjs';

const SHAPES = `const never = () => {
  return 1;
};
const hinted = /* istanbul ignore next */ () => 2;
const steps = [() => {}, never];

function clamp(n) {
  if (n < 0) n = 0;
  if (n < 9) {
    return n;
  }

  return 9;
}
function make(isOn) {
  const pick = () => (isOn ? () => {} : imported);
  function fail() {
    throw new Error('failed');
  }
  return { pick, fail, hinted, steps };
}
function start(isOn) {
  if (isOn) make(isOn).fail();
}
const chosen = globalThis.isUnset ? () => {} : imported;
function skipped() {
  /* istanbul ignore next */
  imported(() => 3);
}
class Task {
  id = imported('a', 'b');
  onDone = () => {
    return 1;
  };
  unused = this.run.bind(this);
  run() {
    return { step() {}, skip: () => {}, ...{}, ['last']: globalThis.isUnset ? () => {} : imported };
  }
}
class Job extends Task {
  static count = 0;
  constructor(name = globalThis.isUnset ? 'c' + imported('c') : 'c', isBroken) {
    super();
    this.idle = function () {};
    if (isBroken) throw new Error(name);
  }
}
class Urgent extends Job {}
class Wired {
  constructor({ db, retries = () => 1 }, [first] = [], done = () => {}) {
    this.db = db ?? first ?? retries;
  }
}
class Unmade extends Urgent {
  never() {
    return Unmade;
  }
}
function wrap(fn) {
  if (!fn) return function () {};
  const options = { retries() {} };
  return (...args) => fn(options, ...args);
}
`;
const NAMES = '{ Job, Urgent, Wired, wrap, clamp, make, start, chosen, skipped }';

const SAFE = `class Safe {
  #check(code) {
    if (code) {
      throw new Error('wrong');
    }
  }
  #unused() {
    return 1;
  }
  open(code) {
    return code === 2 ? this.#unused() : this.#check(code);
  }
}
`;

/** The spec runs some of each file, and writes down the lines of the stack that each `throw` has. */
const specFor = (imports, shapes) => `${imports}
test('runs some', () => {
  const throwing = [() => new Safe().open(1)];
  for (const shapes of [${shapes}]) {
    shapes.clamp(-1);
    shapes.make(false).pick();
    new shapes.Job().run();
    new shapes.Wired({ db: 1 }, [1]);
    shapes.wrap();
    throwing.push(() => shapes.start(true), shapes.wrap(() => new shapes.Urgent('a', true)));
  }
  const stacks = throwing.map((action) => {
    try { action(); } catch (error) { return error.stack.match(/figures.src.[\\w.-]+:\\d+/g); }
  });
  writeFileSync('figures/stacks.json', JSON.stringify(stacks));
});`;

/** @param run gets whether to transform */
async function expectNoChange(project, run) {
  const outcome = async (isTransformed) => {
    await run(isTransformed);
    const { total, ...files } = JSON.parse(project.read('coverage/coverage-summary.json'));
    const stacks = JSON.parse(project.read('figures/stacks.json'));
    assert.ok(total.lines.covered > 10 && stacks.every((lines) => lines.length > 1));
    return { files, stacks };
  };
  const plain = await outcome(false);
  assert.deepEqual(await outcome(true), plain);
}

function writeCommonJs({ write }) {
  const shapes = `const imported = require('path').join;\n${SHAPES}module.exports = ${NAMES};\n`;
  const files = {
    plain: shapes,
    crlf: shapes.replaceAll('\n', '\r\n'),
    shebang: `#!/usr/bin/env node\n${shapes}`,
    linked: `${shapes}//# sourceMappingURL=linked.js.map\n`,
  };
  const safe = `${SAFE}module.exports = { Safe };\n`;
  for (const [name, text] of Object.entries({ ...files, safe, unloaded: shapes }))
    write(`figures/src/${name}.js`, text);
  // Each line was one further down in the original.
  const mappings = `${shapes}\n\n`.replace(/.*\n/g, 'AACA;');
  write('figures/src/linked.js.map', { version: 3, sources: ['linked.src'], names: [], mappings });
  write('figures/src/linked.src', `// The original.\n${shapes}`);
  write(
    'figures/figures.test.js',
    specFor(
      "const { writeFileSync } = require('fs'); const { Safe } = require('./src/safe');",
      Object.keys(files).map((name) => `require('./src/${name}')`),
    ),
  );
}

export function jestCoverageChecks(project) {
  writeCommonJs(project);
  const tsJest = (more) => {
    const { tsconfig } = transformers['ts-jest'];
    return ['ts-jest', { tsconfig: { ...tsconfig, allowJs: true, outDir: 'out', ...more } }];
  };
  const lowering = { presets: [['@babel/preset-env', { targets: { node: '12' } }]] };
  const setUps = [
    ['no transformer', undefined, ['babel', 'v8']],
    ['ts-jest with no map', tsJest({ sourceMap: false }), ['babel', 'v8']],
    ['ts-jest that lowers #private', tsJest({ target: 'ES2019' }), ['babel', 'v8']],
    ['Babel that lowers #private', ['babel-jest', lowering], ['babel']],
  ];
  const check = (entry, coverageProvider) => () =>
    expectNoChange(project, (isTransformed) => {
      const config = JSON.stringify({
        rootDir: '..',
        testMatch: ['<rootDir>/figures/figures.test.js'],
        cacheDirectory: '<rootDir>/.cache',
        transform: entry ? { 'figures.src.*\\.js$': entry } : {},
        coverageProvider,
        // A file's own map says nothing of what a compiler makes of it.
        collectCoverageFrom: ['figures/src/*.js', ...(entry ? ['!**/linked.js'] : [])],
        coverageReporters: ['json-summary'],
      });
      const transformed = `require('partial-spy/jest').withPartialSpy(${config}, { functions: true })`;
      project.write(
        'figures/config.js',
        `module.exports = ${isTransformed ? transformed : config};`,
      );
      const flags = ['-i', '--coverage', '--config', 'figures/config.js'];
      return project.runNode(['node_modules/jest/bin/jest.js', ...flags]);
    });
  return Object.fromEntries(
    setUps.flatMap(([name, entry, providers]) =>
      providers.map((each) => [`lines stay, and ${each} coverage: ${name}`, check(entry, each)]),
    ),
  );
}

export function vitestCoverageChecks(project) {
  const shapes = `import {\n  join as imported,\n} from 'node:path';\n${SHAPES}export ${NAMES};\n`;
  for (const name of ['plain.js', 'typed.ts', 'unloaded.js'])
    project.write(`figures/src/${name}`, shapes);
  project.write('figures/src/safe.js', `export ${SAFE}`);
  project.write(
    'figures/figures.test.js',
    specFor(
      `import { writeFileSync } from 'node:fs'; import { Safe } from './src/safe';
      import * as plain from './src/plain'; import * as typed from './src/typed';`,
      'plain, typed',
    ),
  );
  const coverage = { enabled: true, include: ['figures/src/*'], reporter: ['json-summary'] };
  const plugin = {
    imports: "import { partialSpy } from 'partial-spy/vite';",
    code: 'config.plugins = [partialSpy({ functions: true })];',
  };
  const test = { globals: true, setupFiles: [], coverage };
  return {
    'lines stay, and V8 coverage': () =>
      expectNoChange(project, (isTransformed) =>
        project.vitest(['figures/figures.test.js'], test, isTransformed ? plugin : {}),
      ),
  };
}
