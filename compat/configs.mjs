// Our one line in a config changes only what it must. For Jest, its own --showConfig is the oracle.
import assert from 'node:assert/strict';
import { cpSync, realpathSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { asCommonJs, specFor, SUM, SUM_IN_COMMON_JS } from './set-ups.mjs';

const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));

function writeAll(project, folder, files) {
  for (const [name, text] of Object.entries(under(folder, files))) project.write(name, text);
}

const text = JSON.stringify;
const REQUIRE = "const { withPartialSpy } = require('the-line');";
const IMPORT = "import { withPartialSpy } from 'the-line';";
const commonJs = (value) => `${REQUIRE}\nmodule.exports = ${value};`;
const esModule = (value) => `${IMPORT}\nexport default ${value};`;
const wrapping = (config) => `withPartialSpy(${text(config)}, { functions: true })`;

/** Each option that Jest merges, and some that it does not. All values tell who gave them. */
const settings = (owner) => ({
  setupFiles: [`kit/${owner}.js`],
  setupFilesAfterEnv: [`kit/${owner}.js`],
  modulePathIgnorePatterns: [owner],
  transformIgnorePatterns: [owner],
  moduleNameMapper: { [owner]: owner, both: `<rootDir>/${owner}` },
  globals: { nested: { [owner]: 1, both: owner, list: [owner] } },
  transform: { [owner]: 'kit/preset.js', both: [`kit/${owner}.js`, { owner }] },
  testEnvironmentOptions: { [owner]: 1 },
});
// Jest warns of an unknown option in a config, but not in a preset.
const FULL = { ...settings('preset'), unknownToJest: true };
const PRESETS = { full: FULL, 'no-set-up': { ...FULL, setupFiles: undefined }, empty: {} };
const OWN = {
  bare: {},
  full: settings('own'),
  babel: { transform: { '\\.[jt]s$': ['babel-jest', { babelrc: false }] } },
  cleared: { transform: {}, setupFiles: [] },
};
const FORMATS = {
  json: text,
  js: (preset) => `exports.__esModule = true; exports.default = ${text(preset)};`,
  cjs: (preset) => `module.exports = ${text(preset)};`,
  mjs: (preset) => `export default ${text(preset)};`,
};
const DECOY = FORMATS.cjs({ setupFiles: ['kit/own.js'], transform: { decoy: 'kit/own.js' } });

const SHARED = {
  'package.json': {},
  'node_modules/the-line/index.js':
    "exports.withPartialSpy = process.env.PLAIN ? (config) => config : require('partial-spy/jest').withPartialSpy;",
  'node_modules/kit/own.js': 'exports.process = (code) => ({ code });',
  'node_modules/kit/preset.js': 'exports.process = (code) => ({ code });',
  // These are found if a path is taken from the working directory, or from a helper's folder.
  'preset.js': DECOY,
  'helpers/preset.js': DECOY,
  'helpers/direct.js': commonJs('(config) => withPartialSpy(config)'),
  'helpers/deep.js':
    "const down = (depth, config) => depth ? down(depth - 1, config) : require('./direct')(config);\nmodule.exports = (config) => down(30, config);",
  'helpers/late.js': commonJs('(config) => async () => withPartialSpy(await config)'),
  'helpers/direct.mjs': esModule('(config) => withPartialSpy(config)'),
  'helpers/late.mjs': esModule('async (config) => withPartialSpy(await config)'),
};

/** The files of each shape, by its name. */
function shapes() {
  const all = {};
  const add = (name, config, files) =>
    (all[name] = { 'jest.config.js': commonJs(wrapping(config)), ...files });
  for (const [own, config] of Object.entries(OWN)) {
    add(`${own}-alone`, config);
    for (const [kind, preset] of Object.entries(PRESETS)) {
      for (const [extension, print] of Object.entries(FORMATS)) {
        const file = { [`jest-preset.${extension}`]: print(preset) };
        const ways = {
          package: ['base', 'node_modules/base'],
          file: [`./base/jest-preset.${extension}`, 'base'],
          'no-extension': ['./base/jest-preset', 'base'],
        };
        for (const [way, [name, folder]] of Object.entries(ways))
          add(
            `${own}-${kind}-${extension}-${way}`,
            { ...config, preset: name },
            under(folder, file),
          );
      }
    }
  }
  const preset = { 'preset.js': FORMATS.cjs(FULL) };
  const config = { ...OWN.full, preset: './preset' };
  const given = text(config);
  add('ts-jest', { preset: 'ts-jest/presets/js-with-babel' });
  add('root-dir', { ...config, rootDir: 'app' }, { ...under('app', preset), 'preset.js': DECOY });
  add('promised-preset', config, {
    'preset.js': `module.exports = Promise.resolve(${text(FULL)});`,
  });
  add('index', config, { 'preset/index.cjs': FORMATS.cjs(FULL) });
  add('json-first', config, { 'preset.json': FULL, 'preset.js': DECOY });
  add('beside-a-folder', config, { ...preset, 'preset/jest-preset.js': DECOY });
  // Jest 29 takes a full path for the folder, and the newest Jest for the file.
  add(
    'root-tag',
    { ...config, preset: '<rootDir>/base' },
    { 'base/jest-preset.js': FORMATS.cjs(FULL), 'base/package.json': { main: 'jest-preset.js' } },
  );
  const helped = (name) => `module.exports = require('../helpers/${name}')(${given});`;
  const imported = (name, value) =>
    `import help from '../helpers/${name}';\nexport default ${value};`;
  const forms = {
    'promise.js': commonJs(`withPartialSpy(Promise.resolve(${given}))`),
    'function.js': commonJs(`withPartialSpy(() => (${given}))`),
    'async.cjs': commonJs(`async () => withPartialSpy(await ${given})`),
    'twice.js': commonJs(`withPartialSpy(${wrapping(config)})`),
    'module.mjs': esModule(wrapping(config)),
    'helper.js': helped('direct'),
    'deep-helper.js': helped('deep'),
    'late-helper.js': helped('late'),
    'helper-in-function.js': `module.exports = async () => require('../helpers/deep')(await ${given});`,
    'helper.mjs': imported('direct.mjs', `help(${given})`),
    'late-helper.mjs': imported('late.mjs', `async () => await help(${given})`),
  };
  for (const [name, source] of Object.entries(forms))
    all[name.replace('.', '-')] = { ...preset, [`jest.config.${name.split('.')[1]}`]: source };
  return all;
}

/** One project's config as it would be with neither our set-up file nor our transformer. */
function withoutOurs(config, plain, dist) {
  const [first, ...setupFiles] = config.setupFiles;
  assert.equal(first, join(dist, 'setup.js'), config.rootDir);
  const load = createRequire(join(config.rootDir, 'package.json'));
  const transform = config.transform.flatMap(
    ([pattern, path, { transformer, options = {} }], i) => {
      assert.equal(path, join(dist, 'transform.js'), `${config.rootDir}: ${pattern}`);
      if (transformer === false) return [];
      // Jest brings its own copy along.
      const isBabel = transformer === 'babel-jest' && /babel-jest/.test(plain.transform[i]?.[1]);
      return [[pattern, isBabel ? plain.transform[i][1] : load.resolve(transformer), options]];
    },
  );
  return { ...config, setupFiles, transform };
}

export function jestConfigChecks(project) {
  const top = join(project.folder, 'configs');
  const write = (files) => writeAll(project, 'configs', { ...SHARED, ...files });
  const jest = (args, { cwd = '.', ...options } = {}) =>
    project.runNode([join(project.folder, 'node_modules/jest/bin/jest.js'), ...args], {
      cwd: resolve(top, cwd),
      ...options,
    });
  async function compare(args, { count = 1, cwd, env, adjust = (config) => config } = {}) {
    const dist = realpathSync(join(project.folder, 'node_modules/partial-spy/dist'));
    // A warning would make the output no JSON.
    const show = (PLAIN) =>
      jest(['--showConfig', '--seed=1', ...args], { cwd, env: { ...env, PLAIN } }).then(JSON.parse);
    const [plain, ours] = await Promise.all([show('1'), show('')]);
    assert.equal(ours.configs.length, count);
    for (const [i, config] of plain.configs.entries())
      assert.deepEqual(adjust(withoutOurs(ours.configs[i], config, dist), config), config);
    // It lists inline projects as they were given.
    assert.deepEqual(
      { ...ours.globalConfig, projects: [] },
      { ...plain.globalConfig, projects: [] },
    );
  }
  const preset = FORMATS.cjs(FULL);
  const config = { ...OWN.full, preset: './preset' };
  return {
    async 'configs: each shape of config and preset is merged as without us'() {
      const all = Object.entries(shapes());
      write({
        ...Object.assign(
          {},
          ...all.map(([name, files]) => under(name, { 'package.json': {}, ...files })),
        ),
        'all.json': { projects: all.map(([name]) => `<rootDir>/${name}`) },
      });
      await compare(['-c', 'all.json'], { count: all.length });
    },
    async 'configs: inline projects, also those of a preset'() {
      const projects = [
        config,
        { ...config, rootDir: '<rootDir>/app' },
        { preset: './preset', rootDir: 'inline/app' },
        { preset: 'ts-jest' },
      ];
      write(
        under('inline', {
          'preset.js': FORMATS.cjs(PRESETS['no-set-up']),
          'app/preset.mjs': FORMATS.mjs(FULL),
          'list.json': { projects },
          'own.js': `module.exports = require('../helpers/direct')(${text({ projects })});`,
          'listed.js': commonJs(wrapping({ preset: './list.json' })),
        }),
      );
      for (const file of ['own', 'listed'])
        await compare(['-c', `inline/${file}.js`], { count: 4 });
    },
    async 'configs: the command line, and a config that is only handed on'() {
      write({
        'flags/preset.js': preset,
        'flags/deep/unit.js': commonJs(wrapping(config)),
        'flags/deep/preset.js': DECOY,
        'flags/handed-on.mjs': "export { default } from './base/index.mjs';",
        'flags/base/index.mjs': esModule(wrapping(config)),
      });
      const merged = ['--setupFilesAfterEnv=kit/own.js', '--globals={"nested":{"flag":1}}'];
      await compare(['-c', 'unit.js', '--rootDir=..', ...merged], { cwd: 'flags/deep' });
      await compare(['--config=flags/handed-on.mjs']);
    },
    async 'configs: TypeScript, through a helper'() {
      write({
        'typed/preset.js': preset,
        'typed/jest.config.ts': `import help from '../helpers/typed.ts';\nexport default help(${text(config)});`,
        'helpers/typed.ts': esModule('(config: object) => withPartialSpy(config)'),
      });
      const env = {
        TS_NODE_TRANSPILE_ONLY: 'true',
        TS_NODE_SKIP_PROJECT: 'true',
        NODE_NO_WARNINGS: '1',
      };
      await compare(['-c', 'typed/jest.config.ts'], { env });
    },
    async 'configs: nodeModules changes only the patterns besides'() {
      const source = `withPartialSpy({ preset: './preset' }, { nodeModules: ['sums'] })`;
      write({ 'spared/preset.js': preset, 'spared/jest.config.js': commonJs(source) });
      const adjust = (ours, { transformIgnorePatterns }) => {
        const ignored = new RegExp(ours.transformIgnorePatterns.join('|'));
        const files = ['/preset.js', '/node_modules/sums/preset.js', '/node_modules/a/a.js'];
        assert.deepEqual(
          files.map((file) => ignored.test(file)),
          [true, false, false],
        );
        return { ...ours, transformIgnorePatterns };
      };
      await compare([], { cwd: 'spared', adjust });
    },
    async 'configs: a preset that may be either of two is refused'() {
      const files = {
        'preset.js': preset,
        'jest.config.js': `module.exports = require('../../helpers/late')(${text(config)});`,
      };
      write({
        ...under('two/a', files),
        ...under('two/b', files),
        'two/all.json': { projects: ['<rootDir>/*/jest.config.js'] },
      });
      const output = await jest(['--showConfig', '-c', 'two/all.json'], { shouldFail: true });
      assert.match(output, /cannot tell which config[^]*set rootDir/);
    },
    async 'configs: a shared helper, a shared preset and code outside the root'() {
      writeAll(project, 'workspace', {
        'helper.js':
          "module.exports = (config) => require('partial-spy/jest').withPartialSpy(config, { functions: ['!**/made/**'] });",
        'base.js': "module.exports = { setupFiles: [require.resolve('./lib/sum')] };",
        'lib/sum.js': SUM_IN_COMMON_JS,
        'apps/a/jest.config.js':
          "module.exports = require('../../helper')({ preset: '../../base.js' });",
        'apps/a/a.test.js': asCommonJs(specFor('../../lib/sum')),
      });
      const output = await jest(['-i', '-c', 'workspace/apps/a/jest.config.js'], {
        cwd: project.folder,
      });
      assert.match(output, /Tests: +1 passed/);
    },
  };
}

/** The project needs jsdom. */
export function vitestConfigChecks(project) {
  const write = (folder, config, files) =>
    writeAll(project, folder, {
      'package.json': { type: 'module' },
      'vitest.config.js': `import { partialSpy } from 'partial-spy/vite';\n${config}`,
      ...files,
    });
  const passes = async (folder, count) => {
    const vitest = join(project.folder, 'node_modules/vitest/vitest.mjs');
    const cwd = join(project.folder, folder);
    const output = await project.runNode([vitest, 'run', '--maxWorkers=1'], { cwd });
    assert.match(output, new RegExp(`Tests +${count} passed`));
  };
  const app = { 'src/sum.js': SUM, 'src/a.test.js': specFor('./sum.js') };
  const withDom = "{ globals: true, environment: 'jsdom' }";
  return {
    async 'configs: a DOM, with the install above the project'() {
      write(
        'above',
        `export default { plugins: [partialSpy({ functions: true })], test: ${withDom} };`,
        app,
      );
      await passes('above', 1);
    },
    async 'configs: a DOM, with a linked install and projects that extend the root'() {
      write(
        'linked',
        `const test = { include: ['src/*.test.js'], ...${withDom} };
        const projects = [{ name: 'a' }, { name: 'b', root: './b' }].map((own) => ({ extends: true, test: { ...test, ...own } }));
        export default { plugins: [partialSpy({ functions: ['src/**'] })], test: { projects } };`,
        { ...app, ...under('b', app), 'node_modules/.keep': '' },
      );
      const target = join(project.folder, 'link-target');
      cpSync(join(project.folder, 'node_modules/partial-spy'), target, { recursive: true });
      symlinkSync(target, join(project.folder, 'linked/node_modules/partial-spy'), 'junction');
      await passes('linked', 2);
    },
    async 'configs: one plugin object, and projects with their own roots'() {
      // Both load the same file, which the globs cover from one root alone.
      const outside = `import { types } from 'node:util';
        import * as ofA from '../../a/src/sum.js';
        import * as ofB from './sum.js';
        test('is left alone', () => expect([ofA.sum, ofB.sum].map(types.isProxy)).toEqual([false, true]));`;
      write(
        'several',
        `const plugins = [partialSpy({ functions: ['src/**'] })];
        const projects = ['a', 'b'].map((name) => ({ root: import.meta.dirname + '/' + name, plugins, test: { name, ...${withDom} } }));
        export default { test: { projects } };`,
        { ...under('a', app), ...under('b', app), 'b/src/outside.test.js': outside },
      );
      await passes('several', 3);
    },
  };
}
