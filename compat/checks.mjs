// What is run in a consumer project. Each function returns checks by name.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ownSpecs, root } from './project.mjs';

export const SETUP = ['partial-spy/setup'];
const MAIN = ['main.test.ts'];
const MATCHERS = readdirSync(join(root, 'src/verify/matchers'))
  .filter((file) => file.startsWith('to-'))
  .map((file) => file.replace('.ts', '').replace(/-(\w)/g, (_, letter) => letter.toUpperCase()))
  .join();

const tsconfig = {
  target: 'ES2022',
  module: 'commonjs',
  esModuleInterop: true,
  types: [],
  noImplicitAny: false,
  strict: false,
  skipLibCheck: true,
};
export const transformers = {
  'ts-jest': { tsconfig: { ...tsconfig, isolatedModules: true } },
  'babel-jest': {
    presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
  },
  '@swc/jest': { jsc: { target: 'es2022' } },
};
const using = (name) => ({ transform: { '\\.ts$': [name, transformers[name]] } });
export const wrapping = (transformer, options = transformers[transformer], more = {}) => ({
  transform: { '\\.ts$': ['partial-spy/transform', { transformer, options, ...more }] },
});

/** For each line of vault.ts, whether its statements, functions and branches ran. */
function coverageOfVault(project) {
  const [file] = Object.values(JSON.parse(project.read('coverage/coverage-final.json')));
  const lines = (places, counts) =>
    Object.entries(places)
      .map(([id, place]) => `${(place.loc ?? place).start.line}: ${counts[id]}`)
      .sort();
  return [
    lines(file.statementMap, file.s),
    lines(file.fnMap, file.f),
    lines(file.branchMap, file.b),
  ];
}

async function expectSameCoverage(project, runPlain, runTransformed) {
  await runPlain();
  const plain = coverageOfVault(project);
  assert.ok(plain[0].includes('11: 1'), `Line 11 is not covered: ${plain}`);
  await runTransformed({ env: { TRANSFORM: '1' } });
  assert.deepEqual(coverageOfVault(project), plain);
}

/** Skipped, todo, filtered, concurrent and retried tests, which each version of Jest runs its own way. */
export function jestLifetimeChecks(project) {
  const base = { setupFiles: SETUP, ...using('@swc/jest') };
  const lifetime = ['own/core/lifetime.test.ts'];
  return {
    'skip, todo and concurrent tests': () => project.jest(lifetime, base),
    'a filter on test names': () =>
      project.jest(lifetime, base, { flags: ['-i', '-t', '^(?!.*unwanted)'] }),
    retryTimes: () => project.jest(['retry.test.ts'], base),
    'a library that reads the time-out early'() {
      project.write('early.js', "globalThis[Symbol.for('TEST_TIMEOUT_SYMBOL')];");
      return project.jest(lifetime, {
        ...base,
        setupFiles: [...SETUP, './early.js'],
        setupFilesAfterEnv: ['./early.js'],
      });
    },
    automock: () =>
      project.jest([...MAIN, 'own/verify/denials/senders.test.ts'], {
        ...base,
        automock: true,
        unmockedModulePathPatterns: ['own/support'],
      }),
    async 'a circus that we cannot follow is refused'() {
      project.write(
        'deaf.js',
        "Object.defineProperty(globalThis, Symbol.for('TEST_TIMEOUT_SYMBOL'), { value: 5000 });",
      );
      const config = { ...base, setupFilesAfterEnv: ['./deaf.js'] };
      assert.match(
        await project.jest(MAIN, config, { shouldFail: true }),
        /does not report its tests/,
      );
    },
  };
}

export function jestChecks(project) {
  const base = { setupFiles: SETUP, ...using('@swc/jest') };
  const late = { ...base, setupFiles: [], setupFilesAfterEnv: SETUP };
  const esm = { nodeFlags: ['--experimental-vm-modules'] };
  const checks = {
    "the package's own specs, in two workers": () =>
      project.jest(ownSpecs(), { ...base, ...using('ts-jest') }, { flags: ['-w', '2'] }),
    setupFilesAfterEnv: () => project.jest([...MAIN, 'own/core/lifetime.test.ts'], late),
    'injectGlobals: false, setupFiles': () => project.jest(MAIN, { ...base, injectGlobals: false }),
    'injectGlobals: false, setupFilesAfterEnv': () =>
      project.jest(MAIN, { ...late, injectGlobals: false }),
    'native ESM': () =>
      project.jest(
        ['main.test.mjs', 'module-namespace.test.mjs'],
        { setupFiles: SETUP, transform: {} },
        esm,
      ),
    jsdom: () =>
      project.jest([...MAIN, 'own/attach/objects/dom.test.ts'], {
        ...base,
        testEnvironment: 'jsdom',
      }),
    async 'jest-jasmine2 is refused'() {
      const output = await project.jest(
        ['own/verify/calls.test.ts'],
        { ...base, testRunner: 'jest-jasmine2' },
        { shouldFail: true },
      );
      assert.match(output, /the test runner is not jest-circus/);
    },
    'jest-extended, jest-when and whenCalledWith': () =>
      project.jest(['jest-libraries.test.ts'], base),
    'matcher names': () =>
      project.jest(['names.test.ts'], using('@swc/jest'), { env: { MATCHERS } }),
    async "#private methods: ts-jest's type errors"() {
      const source = 'export class Broken {\n  #a(): void {}\n  b(): void { this.#a(1); }\n}\n';
      project.write('broken.test.ts', source);
      const output = await project.jest(['broken.test.ts'], wrapping('ts-jest', { tsconfig }), {
        shouldFail: true,
      });
      // eslint-disable-next-line no-control-regex
      assert.match(output.replace(/\u001b\[\d+m/g, ''), /broken.test.ts:3:23 - error TS2554/);
    },
  };
  for (const FLAG of ['clearMocks', 'resetMocks', 'restoreMocks', 'resetModules']) {
    checks[FLAG] = () =>
      project.jest([...MAIN, 'flags.test.ts'], { ...base, [FLAG]: true }, { env: { FLAG } });
  }
  for (const name of Object.keys(transformers)) {
    checks[name] = () => project.jest(MAIN, { ...base, ...using(name) });
    const covered = {
      ...base,
      collectCoverage: true,
      collectCoverageFrom: ['vault.ts'],
      coverageReporters: ['json'],
    };
    checks[`#private methods: ${name}`] = async () => {
      await project.jest(['own/attach/private/private-methods.test.ts'], {
        ...base,
        ...wrapping(name),
      });
      await expectSameCoverage(
        project,
        () => project.jest(['vault.test.ts'], { ...covered, ...using(name) }),
        (options) => project.jest(['vault.test.ts'], { ...covered, ...wrapping(name) }, options),
      );
    };
  }
  return checks;
}

const WITH_PLUGIN = {
  imports: "import { privateMethods } from 'partial-spy/vite';",
  code: 'config.plugins = [privateMethods()];',
};

const SHARED_WORKER = { globals: true, isolate: false, fileParallelism: false };

export function vitestChecks(project) {
  const isVitest3 = project.versionOf('vitest').startsWith('3.');
  const covered = {
    coverage: {
      enabled: true,
      include: ['vault.ts'],
      reporter: ['json'],
    },
  };
  const checks = {
    "the package's own specs, with globals": () =>
      project.vitest(
        [...ownSpecs(), 'own/attach/private/private-methods.test.ts'],
        { globals: true },
        WITH_PLUGIN,
      ),
    'without globals': () => project.vitest(MAIN, {}),
    'isolate: false': () =>
      project.vitest([...MAIN, 'main.test.mjs', 'own/core/lifetime.test.ts'], SHARED_WORKER),
    "isolate: false, through the user's own set-up file"() {
      project.write('own-setup.mjs', "import 'partial-spy/vitest';");
      const files = [...MAIN, 'main.test.mjs', 'own/core/lifetime.test.ts', 'fixtures.test.ts'];
      return project.vitest(files, { ...SHARED_WORKER, setupFiles: ['./own-setup.mjs'] });
    },
    'fixtures of the file and the worker': () =>
      // Vitest 3 resets all mocks between files.
      project.vitest(
        ['fixtures.test.ts', ...(isVitest3 ? [] : ['fixtures.test.mjs'])],
        SHARED_WORKER,
      ),
    'fake timers ahead of the set-up, and { spy: true }'() {
      project.write('timers.mjs', "import { vi } from 'vitest'; vi.useFakeTimers();");
      const test = {
        setupFiles: ['./timers.mjs', 'partial-spy/vitest'],
        sequence: { setupFiles: 'list' },
      };
      return project.vitest(['fake-timers.test.ts', 'spy-mock.test.ts'], test);
    },
    'pool: vmThreads': () => project.vitest(MAIN, { pool: 'vmThreads' }),
    retry: () => project.vitest(['retry.test.ts'], { retry: 2 }),
    'matcher names': () =>
      project.vitest(['names.test.ts'], { setupFiles: [] }, { env: { MATCHERS } }),
    '#private methods: lines and coverage': () =>
      expectSameCoverage(
        project,
        () => project.vitest(['vault.test.ts'], covered),
        (options) => project.vitest(['vault.test.ts'], covered, { ...WITH_PLUGIN, ...options }),
      ),
    async "Jest's set-up file is refused"() {
      assert.match(
        await project.vitest(MAIN, { setupFiles: SETUP }, { shouldFail: true }),
        /For Vitest, use setupFiles/,
      );
    },
  };
  for (const [FLAG, option] of [
    ['clearMocks', 'clearMocks'],
    ['resetMocks', 'mockReset'],
    ['restoreMocks', 'restoreMocks'],
  ]) {
    checks[option] = () =>
      project.vitest([...MAIN, 'flags.test.ts'], { [option]: true }, { env: { FLAG } });
  }
  return checks;
}

export function browserCheck(project, { files, imports = '', code = '' } = {}) {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  const own = [
    'attach/spy-on',
    'core/spies/handles',
    'attach/restore',
    'core/lifetime',
    'attach/objects/dom',
    'language/intrinsics',
    'core/calls/snapshot-args',
  ];
  return project.vitest(
    files ?? [
      ...MAIN,
      'browser.test.ts',
      'own/verify/denials/unseen-methods.test.ts',
      'module-namespace.test.ts',
      ...own.map((name) => `own/${name}.test.ts`),
    ],
    {
      globals: true,
      browser: {
        enabled: true,
        headless: true,
        screenshotFailures: false,
        instances: [{ browser: 'chromium' }],
      },
    },
    {
      imports: `import { playwright } from '@vitest/browser-playwright';${imports}`,
      code: `config.test.browser.provider = playwright(${JSON.stringify({ launchOptions: { executablePath, args } })});${code}`,
    },
  );
}

/** @param source where `expect` comes from: a module, or '@types/jest' for the global */
export function typeChecks(project, compilers, source) {
  const isGlobal = source === '@types/jest';
  const usage =
    (isGlobal ? '' : `import { expect } from '${source}';\n`) +
    readFileSync(join(import.meta.dirname, 'types/usage.ts'), 'utf8');
  // Vitest's types are for ES modules; Jest is used from both kinds.
  const files = source === 'vitest' ? ['usage.mts'] : ['usage.cts', 'usage.mts'];
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: 'ES2022',
    module: 'nodenext',
    types: isGlobal ? ['jest'] : [],
  };
  const check = (compiler) => async () => {
    for (const file of files) project.write(`types/${file}`, usage);
    project.write('types/tsconfig.json', { compilerOptions, files });
    // Without skipLibCheck, so that our declarations are checked. Those of others are not our concern.
    const output = await project.runNode([compiler, '-p', 'types']).catch((error) => error.message);
    const errors = output
      .split('\n')
      .filter(
        (line) => /error TS/.test(line) && !/^node_modules\/(?!.*partial-spy\/dist)/.test(line),
      );
    assert.deepEqual(errors, []);
    assert.ok(output === '' || output.includes('error TS'), output);
  };
  return Object.fromEntries(
    Object.entries(compilers).map(([version, compiler]) => [
      `types: ${source}, TypeScript ${version}`,
      check(compiler),
    ]),
  );
}
