// The option `functions` under each compiler, and the transform inside other tools' set-ups.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { browserCheck, SETUP, transformers, wrapping } from './checks.mjs';
import { jestCoverageChecks, vitestCoverageChecks } from './coverage.mjs';
import { writeGraphs } from './module-graphs.mjs';
import { root } from './project.mjs';
import { checkReach } from './reach.mjs';

const TRANSFORMED = [
  'own-modules',
  'packages',
  'module-stub',
  'early-references',
  'constructors',
  'saved-references',
  'deep',
  'names',
].map((name) => `own/attach/modules/transformed/${name}.test.ts`);
const FUNCTIONS = [
  'own/attach/modules/functions.test.ts',
  ...TRANSFORMED,
  'examples/billing.test.ts',
];
const CORE = 'own/attach/objects/core-modules.test.ts';
const MODULES = 'own/attach/modules/{shop/*,transformed/{made,billing,hinted}}.ts';
const GLOBS = [
  'examples/**',
  'own/attach/modules/{shop,transformed}/**',
  '{mixed,esm,reach}/**',
  '*legacy.js',
  'module-mocks.*',
];

function writeCommonJs(project) {
  project.write(
    'legacy.js',
    `function upper(text) { return text.toUpperCase(); }
    const greet = (name) => 'hello ' + upper(name);
    module.exports = { greet };`,
  );
  project.write(
    'main.legacy.js',
    `function helper() { return 1; }
    function main() { return helper(); }
    module.exports = main;
    module.exports.helper = helper;`,
  );
}

/** How many statements, functions, branches and lines each file has, and how many of them ran. */
async function expectSameFigures(project, runPlain, runTransformed) {
  project.write(
    'figures.test.ts',
    `import * as shop from './own/attach/modules/shop/shop';
    import * as made from './own/attach/modules/transformed/made';
    import billing from './own/attach/modules/transformed/billing';
    import { used } from './own/attach/modules/transformed/hinted';
    test('uses some', () => {
      shop.price(1); shop.createStore().add('a'); shop.Client.create(); billing.total(1); used();
      made.onPing(); made.createSpread().second(); made.createSaver(() => () => '').saveTwice();
    });`,
  );
  project.write(
    'own/attach/modules/transformed/hinted.ts',
    `/* istanbul ignore next */
    function first() { return 1; }
    export const used = () => [first]; /* istanbul ignore next */
    export const second = () => 2;
    export function make() {
      /* istanbul ignore next */
      function inner() { return 3; }
      return { inner };
    }`,
  );
  await runPlain();
  const plain = JSON.parse(project.read('coverage/coverage-summary.json'));
  assert.ok(plain.total.statements.covered > 10);
  await runTransformed();
  const transformed = JSON.parse(project.read('coverage/coverage-summary.json'));
  for (const file of Object.keys({ ...plain, ...transformed }).sort())
    assert.deepEqual([file, transformed[file]], [file, plain[file]]);
}

/** Each adds legacy decorators to the options of its compiler. */
const WITH_DECORATORS = {
  'ts-jest': ({ tsconfig }) => ({ tsconfig: { ...tsconfig, experimentalDecorators: true } }),
  'babel-jest': (options) => ({
    ...options,
    plugins: [['@babel/plugin-proposal-decorators', { version: 'legacy' }]],
  }),
  '@swc/jest': ({ jsc }) => ({
    jsc: {
      ...jsc,
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true },
    },
  }),
};

/** The generated graphs of modules and ways to hold a function, under each compiler. */
export function jestGraphChecks(project) {
  const [mixed, esm] = [
    writeGraphs(project.write, 'mixed', true),
    writeGraphs(project.write, 'esm', false),
  ];
  const es5 = {
    presets: [['@babel/preset-env', { targets: 'ie 11' }], '@babel/preset-typescript'],
  };
  const config = (name, options) => {
    const { transform } = wrapping(name, options, { functions: true });
    transform['\\.js$'] = ['partial-spy/transform', { transformer: 'babel-jest', functions: true }];
    return { setupFiles: SETUP, transform };
  };
  const reach =
    (name, options = transformers[name], more = {}, runOptions = {}) =>
    () =>
      checkReach(project, (files) =>
        project.jest(
          files,
          { ...config(name, WITH_DECORATORS[name](options)), ...more },
          runOptions,
        ),
      );
  const checks = {
    'every call is seen: Babel to ES5': reach('babel-jest', es5),
    'every call is seen: native ESM': reach(
      '@swc/jest',
      transformers['@swc/jest'],
      { extensionsToTreatAsEsm: ['.ts'] },
      { nodeFlags: ['--experimental-vm-modules'] },
    ),
    'graphs of modules: Babel to ES5': () => project.jest([mixed], config('babel-jest', es5)),
    'graphs of modules: native ESM': () =>
      project.jest(
        [esm],
        { ...config('@swc/jest'), extensionsToTreatAsEsm: ['.ts'] },
        { nodeFlags: ['--experimental-vm-modules'] },
      ),
  };
  for (const name of Object.keys(transformers)) {
    checks[`graphs of modules: ${name}`] = () => project.jest([mixed], config(name));
    checks[`every call is seen: ${name}`] = reach(name);
  }
  return checks;
}

export function jestFunctionChecks(project) {
  writeCommonJs(project);
  project.write('jest-global.mjs', 'globalThis.jest = import.meta.jest;');
  const withFunctions = (name, options) => ({
    setupFiles: SETUP,
    ...wrapping(name, options, { functions: GLOBS }),
  });
  const checks = {
    ...jestCoverageChecks(project),
    'functions: native ESM, and core modules': () =>
      project.jest(
        [...FUNCTIONS, CORE],
        {
          ...withFunctions('@swc/jest'),
          extensionsToTreatAsEsm: ['.ts'],
          setupFilesAfterEnv: ['./jest-global.mjs'],
        },
        { nodeFlags: ['--experimental-vm-modules'] },
      ),
  };
  for (const name of Object.keys(transformers)) {
    const config = withFunctions(name);
    config.transform['legacy.js$'] = [
      'partial-spy/transform',
      { transformer: 'babel-jest', functions: true },
    ];
    const covered = {
      collectCoverage: true,
      collectCoverageFrom: [MODULES],
      coverageReporters: ['json-summary'],
    };
    checks[`functions: ${name}`] = () =>
      project.jest([...FUNCTIONS, 'module-mocks.test.ts'], config);
    for (const coverageProvider of ['babel', 'v8']) {
      const run = (more) => () =>
        project.jest(['figures.test.ts'], { ...covered, coverageProvider, ...more });
      checks[`functions: ${coverageProvider} coverage under ${name}`] = () =>
        expectSameFigures(project, run({ setupFiles: SETUP, ...wrapping(name) }), run(config));
    }
  }
  return checks;
}

const WITH_FUNCTIONS = {
  imports: "import { partialSpy } from 'partial-spy/vite';",
  code: `config.plugins = [partialSpy({ functions: ${JSON.stringify(GLOBS)}, nodeModules: ['jest-extended'] })];`,
};

export function vitestFunctionChecks(project) {
  writeCommonJs(project);
  const test = { globals: true, setupFiles: [] };
  const coverage = {
    enabled: true,
    include: [MODULES],
    reporter: ['json-summary'],
  };
  return {
    ...vitestCoverageChecks(project),
    'functions, and core modules': () =>
      project.vitest(
        [...FUNCTIONS, 'module-mocks.test.ts', CORE],
        { ...test, server: { deps: { inline: [] } } },
        WITH_FUNCTIONS,
      ),
    'graphs of modules': () =>
      project.vitest([writeGraphs(project.write, 'esm', false)], test, WITH_FUNCTIONS),
    'every call is seen': () =>
      checkReach(project, (files) => project.vitest(files, test, WITH_FUNCTIONS)),
    'functions: coverage': () =>
      expectSameFigures(
        project,
        () => project.vitest(['figures.test.ts'], { ...test, coverage }),
        () => project.vitest(['figures.test.ts'], { ...test, coverage }, WITH_FUNCTIONS),
      ),
    async 'functions: under createVitest(), with all packages inlined'() {
      await project.vitest(
        ['examples/billing.test.ts'],
        { ...test, server: { deps: { inline: true } } },
        WITH_FUNCTIONS,
      );
      project.write(
        'editor.mjs',
        `import { createVitest } from 'vitest/node';
        const vitest = await createVitest('test', { watch: false });
        await vitest.start();
        await vitest.close();`,
      );
      assert.match(await project.runNode(['editor.mjs']), /2 passed/);
    },
  };
}

export function browserFunctionChecks(project) {
  // Not the specs' barrel, which leads to core modules that a browser lacks.
  project.write(
    'examples/in-browser-barrel.ts',
    `export { RATE as VAT } from '../own/attach/modules/transformed/billing';
    export { addDays as later } from 'date-fns';`,
  );
  project.write(
    'examples/in-browser.test.ts',
    `import { addDays } from 'date-fns';
    import { replace, spy, when } from 'partial-spy';
    import * as barrel from './in-browser-barrel';
    import { total } from '../own/attach/modules/transformed/billing';
    test('a constant, through a barrel', () => {
      replace(barrel, 'VAT', 50);
      expect(total(10)).toBe(15);
    });
    test("a package's function", () => {
      when(spy(addDays)).thenReturn('stub');
      expect([barrel.later(0, 1), total(10)]).toEqual(['stub', 12]);
      expect(addDays).toHaveBeenInvokedOnce();
    });`,
  );
  return {
    'functions: browser mode': () =>
      browserCheck(project, {
        files: ['examples/billing.test.ts', 'examples/in-browser.test.ts'],
        ...WITH_FUNCTIONS,
      }),
  };
}

/** Babel presets that bring their own choice of plugins, and Next's own transformer. */
export function frameworkChecks(project) {
  project.write(
    'counter.jsx',
    `import React, { useState } from 'react';
    function useCount() { return useState(1)[0]; }
    export class Vault { #check() { return 'real'; } open() { return this.#check(); } }
    export const Counter = React.memo(() => <Label count={useCount()} />);
    export default function Label({ count }) { return <b>{count}</b>; }`,
  );
  project.write(
    'react.test.jsx',
    `import { spy, spyOn, when } from 'partial-spy';
    import React from 'react';
    import { renderToStaticMarkup } from 'react-dom/server';
    import Label, * as counter from './counter';
    test('a hook, a component and a #private method', () => {
      const render = () => renderToStaticMarkup(<counter.Counter />);
      expect([render(), Label.name]).toEqual(['<b>1</b>', 'Label']);
      spy(counter);
      when(spyOn(counter, 'useCount')).thenReturn(5);
      expect(render()).toBe('<b>5</b>');
      expect(Label).toHaveBeenInvokedTimes(1, { with: [{ count: 5 }, undefined] });
      const vault = new counter.Vault();
      when(spyOn(vault, '#check')).thenReturn('stub');
      expect(vault.open()).toBe('stub');
    });`,
  );
  const withPreset = (preset) => () =>
    project.jest(['react.test.jsx'], {
      setupFiles: SETUP,
      transform: {
        '\\.jsx$': [
          'partial-spy/transform',
          { transformer: 'babel-jest', functions: true, options: { presets: [preset] } },
        ],
      },
    });
  return {
    "React Native's preset": withPreset('module:@react-native/babel-preset'),
    "Create React App's preset": withPreset('react-app'),
    "the manual's recipe for next/jest"() {
      const blocks = readFileSync(join(root, 'docs/transform.md'), 'utf8').split('```js\n');
      project.write(
        'jest.config.js',
        blocks.find((block) => block.includes("require('next/jest')")).split('```')[0],
      );
      project.write('pages/index.js', 'export default () => null;');
      project.write(
        'pages/link.js',
        "import { useRouter } from 'next/navigation'; export const useGo = () => useRouter().push;",
      );
      project.write(
        'router.test.js',
        `import { useRouter } from 'next/navigation';
        import { spy, when } from 'partial-spy';
        import { useGo } from './pages/link';
        test('a hook of next/navigation', () => {
          when(spy(useRouter)).thenReturn({ push: 'stub' });
          expect(useGo()).toBe('stub');
        });`,
      );
      return project.runNode(['node_modules/jest/bin/jest.js', 'react.test.jsx', 'router.test.js']);
    },
    '@fast-check/jest, which reads the time-out early'() {
      project.write(
        'property.test.js',
        `const { test, fc } = require('@fast-check/jest');
        const { spy, when } = require('partial-spy');
        const dice = { roll: () => 4 };
        test.prop([fc.nat()])('stubs', (n) => void when(spy(dice).roll).thenReturn(n));
        test('starts clean', () => expect(jest.isMockFunction(dice.roll)).toBe(false));`,
      );
      return project.jest(['property.test.js'], { setupFiles: SETUP, transform: {} });
    },
  };
}
