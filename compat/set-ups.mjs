// The ways in which projects are configured: adding the package must neither break one nor pass it by.
import assert from 'node:assert/strict';
import { SETUP } from './checks.mjs';

export const SUM = `export function twice(n) { return n * 2; }
export function sum(n) { return twice(n) + 1; }`;

export const specFor = (module) => `import { spy, when } from 'partial-spy';
import { sum, twice } from '${module}';
test('stubs', () => { when(spy(twice)).thenReturn(0); expect(sum(1)).toBe(1); });`;

export const asCommonJs = (text) =>
  text
    .replace(/import (\{.*?\}) from ('.*?');/g, 'const $1 = require($2);')
    .replaceAll('export ', '');

export const SUM_IN_COMMON_JS = `${asCommonJs(SUM)}\nmodule.exports = { sum, twice };`;

export function jestSetUpChecks(project) {
  const run = (folder, config, files, options) => {
    const head = "const { withPartialSpy } = require('partial-spy/jest');\nmodule.exports =";
    project.write(`${folder}/jest.config.js`, `${head} ${config};`);
    for (const [name, text] of Object.entries(files)) project.write(`${folder}/${name}`, text);
    return project.runNode(
      ['node_modules/jest/bin/jest.js', '-i', '--no-cache', '-c', `${folder}/jest.config.js`],
      options,
    );
  };
  const inTypeScript = {
    'sum.ts': `// @ts-nocheck\n${SUM}`,
    'a.test.ts': `// @ts-nocheck\n${specFor('./sum')}`,
    'tsconfig.json': {
      compilerOptions: { module: 'commonjs', target: 'ES2022', isolatedModules: true },
    },
  };
  const inJavaScript = {
    'plain.js': SUM_IN_COMMON_JS,
    'b.test.js': asCommonJs(specFor('./plain')),
  };
  const passes = (count) => (output) => assert.match(output, new RegExp(`Tests: +${count} passed`));
  return {
    'withPartialSpy: a preset, and JavaScript beside it': () =>
      run('preset', "withPartialSpy({ preset: 'ts-jest' }, { functions: true })", {
        ...inTypeScript,
        ...inJavaScript,
      }).then(passes(2)),
    "withPartialSpy: Jest's default, which hoists jest.mock": () =>
      run('default', 'withPartialSpy(Promise.resolve({}), { functions: true })', {
        ...inJavaScript,
        'c.test.js':
          "const { sum } = require('./plain'); jest.mock('./plain'); test('hoisted', () => expect(sum(1)).toBe(undefined));",
      }).then(passes(2)),
    "withPartialSpy: a preset's set-up file that loads the code": () =>
      run(
        'own-preset',
        "withPartialSpy(async () => ({ preset: './preset' }), { functions: true })",
        {
          ...inJavaScript,
          'preset/jest-preset.js': "module.exports = { setupFiles: ['<rootDir>/plain.js'] };",
        },
      ).then(passes(1)),
    'withPartialSpy: nodeModules': () =>
      run('packages', "withPartialSpy({}, { functions: true, nodeModules: ['sums'] })", {
        'node_modules/sums/index.js': SUM_IN_COMMON_JS,
        'a.test.js': asCommonJs(specFor('sums')),
      }).then(passes(1)),
    "withPartialSpy: projects, with a transformer that only one's rootDir has": () =>
      run(
        'projects',
        "withPartialSpy({ projects: [{ rootDir: '<rootDir>/app', transform: { js$: 'local' } }] }, { functions: true })",
        {
          'app/node_modules/local/index.js':
            "exports.process = (code) => ({ code: code.replace('LOCAL', 'test') });",
          'app/plain.js': SUM_IN_COMMON_JS,
          'app/a.test.js': asCommonJs(specFor('./plain')).replace('test(', 'LOCAL('),
        },
      ).then(passes(1)),
    async 'withPartialSpy: globs that miss the file advise no option that is on'() {
      const output = await run(
        'globs',
        "withPartialSpy({}, { functions: ['src/**'] })",
        inJavaScript,
        { shouldFail: true },
      );
      assert.match(output, /by the globs/);
      assert.doesNotMatch(output, /functions: true/);
    },
    'lines stay with a transformer that gives no map, or an empty one': () =>
      run(
        'maps',
        "withPartialSpy({ transform: { 'a.test': '<rootDir>/none.js', 'b.test': '<rootDir>/empty.js' } }, { functions: true })",
        {
          'none.js': 'exports.process = (code) => ({ code });',
          'empty.js':
            "exports.process = (code) => ({ code, map: { version: 3, sources: [], names: [], mappings: '' } });",
          ...Object.fromEntries(
            ['a', 'b'].map((name) => [
              `${name}.test.js`,
              `class A { #a() {} }\nclass B { #b() {} }\ntest('line', () => expect(new Error().stack).toContain('${name}.test.js:3:'));`,
            ]),
          ),
        },
      ).then(passes(2)),
    async 'concurrent tests of one title share no strict failure'() {
      project.write(
        'namesakes.test.js',
        `const { mock } = require('partial-spy');
        for (const calls of [true, false]) test.concurrent('same', async () => {
          const double = mock({ strict: true });
          await new Promise((resolve) => setTimeout(resolve, calls ? 10 : 50));
          try { if (calls) double.send(); } catch {}
        });`,
      );
      const output = await project.jest(
        ['namesakes.test.js'],
        { setupFiles: SETUP, transform: {} },
        { shouldFail: true },
      );
      assert.match(output, /Tests: +1 failed, 1 passed/);
    },
  };
}

const withPlugin = (options, more = '') => ({
  imports: "import { partialSpy } from 'partial-spy/vite';",
  code: `config.plugins = [partialSpy(${options})]; delete config.test.setupFiles; ${more}`,
});

export function vitestSetUpChecks(project) {
  const [major, minor] = project.versionOf('vitest').split('.').map(Number);
  project.write('set-up/sum.js', SUM);
  project.write('set-up/a.test.js', specFor('./sum.js'));
  const files = ['set-up/a.test.js'];
  const on = withPlugin('{ functions: true }');
  const inProject = (more) => ({
    projects: [{ ...more, test: { name: 'app', include: files, globals: true } }],
  });
  const fails = async (test, options) =>
    await project.vitest(files, test, { ...options, shouldFail: true });
  const checks = {
    async 'a namespace inside a package'() {
      const files = {
        'node_modules/monitor/package.json': { name: 'monitor', exports: './index.mjs' },
        'node_modules/monitor/index.mjs':
          "export * as log from './log.mjs'; export const flush = () => 'real';",
        'node_modules/monitor/log.mjs':
          "export * as deep from './deep.mjs'; export const info = () => 'real', unread = () => 'real';",
        'node_modules/monitor/deep.mjs': "export const trace = () => 'real';",
        'job.js': `import * as monitor from 'monitor';
          import { log } from 'monitor';
          const { deep } = log;
          export const run = () => [monitor.log.info(), log.info(), log.deep.trace(), deep.trace()];`,
        'job.test.js': `import { replace, spy, stub, when } from 'partial-spy';
          import * as monitor from 'monitor';
          import { run } from './job.js';
          const gives = (info, trace) => expect(run()).toEqual([info, info, trace, trace]);
          test('a member', () => (when(stub(monitor.log, 'info')).thenReturn(1), gives(1, 'real')));
          test('a function', () => (when(spy(monitor.log.deep.trace)).thenReturn(1), gives('real', 1)));
          test('a value', () => (replace(monitor.log.deep, 'trace', () => 1), gives('real', 1)));
          test('the whole', () => (stub(monitor), gives(undefined, undefined)));
          test('afterwards', () => gives('real', 'real'));`,
      };
      for (const [name, text] of Object.entries(files)) project.write(`nested/${name}`, text);
      await project.vitest(['nested/job.test.js'], { globals: true }, on);
    },
    'an inline project': () =>
      project.vitest([], inProject(major < 5 ? { extends: true } : {}), on),
    async 'a project that the root does not reach is told so'() {
      const output = await fails(inProject(major < 5 ? {} : { extends: false }), on);
      assert.match(output, /do not reach this project/);
      assert.doesNotMatch(output, /Add it to the config/);
    },
  };
  if (major * 100 + minor < 401) return checks;
  return {
    ...checks,
    async 'viteModuleRunner: false is named'() {
      const output = await fails({ globals: true, experimental: { viteModuleRunner: false } }, on);
      assert.match(output, /remove viteModuleRunner: false/);
    },
    async 'fsModuleCache follows the options'() {
      const cached = {
        globals: true,
        ...(major < 5 ? { experimental: { fsModuleCache: true } } : { fsModuleCache: true }),
      };
      // One config file for both runs, as Vitest's own key has its text.
      const byEnvironment = withPlugin("{ functions: process.env.FUNCTIONS === 'on' }");
      await fails(cached, byEnvironment);
      await project.vitest(files, cached, { ...byEnvironment, env: { FUNCTIONS: 'on' } });
    },
  };
}

/** On Node 22.13 and later. */
export function sqliteCheck(project) {
  project.write(
    'sqlite.test.js',
    `import sqlite, { backup } from 'node:sqlite';
    import { stub } from 'partial-spy';
    test('a named import gets the stub', () => {
      const handle = stub(sqlite, 'backup');
      backup();
      expect(handle).toHaveBeenInvokedOnce();
    });`,
  );
  return project.vitest(['sqlite.test.js'], { globals: true });
}

/** Vue's and Svelte's compilers, which are plugins too. */
export function componentChecks(project) {
  const script = `const format = (cents: number) => (cents / 100).toFixed(2);
    export class Vault { #check() { return 'real'; } open() { return this.#check(); } }
    export function label(cents: number) { return '$' + format(cents); }`;
  const component = "export default { props: ['cents'], methods: { label } };";
  const template = '<template><b>{{ label(cents) }}</b></template>';
  const files = {
    'inline.vue': `<script lang="ts">\n${script}\n${component}\n</script>\n${template}`,
    'jsx.vue': `<script lang="tsx">\n${script}\nexport default { props: ['cents'], render() { return <b>{label(this.cents)}</b>; } };\n</script>`,
    'apart.vue': `<script lang="ts" src="./apart.ts"></script>\n${template}`,
    'apart.ts': `${script}\n${component}`,
    'setup.vue': `<script setup>
      import { ref } from 'vue';
      const count = ref(0);
      function bump() { count.value++; }
      const onClick = () => bump();
      </script><template><button @click="onClick">{{ count }}</button></template>`,
    'counter.svelte.ts': `const step = () => 1;
      export function counter() { let count = $state(0); count += step(); return () => count; }`,
    'vue.test.ts': `// @vitest-environment jsdom
      import { mount } from '@vue/test-utils';
      import { spyOn, when } from 'partial-spy';
      import * as apart from './apart.vue';
      import * as inline from './inline.vue';
      import * as jsx from './jsx.vue';
      import Setup from './setup.vue';
      test.each(Object.entries({ inline, jsx, apart }))('%s', (_name, module) => {
        const vault = new module.Vault();
        when(spyOn(module, 'format')).thenReturn('free');
        when(spyOn(vault, '#check')).thenReturn('stub');
        expect([mount(module.default, { props: { cents: 5 } }).text(), vault.open()]).toEqual(['$free', 'stub']);
      });
      test('a function of <script setup>', async () => {
        const wrapper = mount(Setup);
        const [bump, onClick] = [spyOn(wrapper.vm, 'bump'), spyOn(wrapper.vm, 'onClick')];
        await wrapper.trigger('click');
        expect(bump).toHaveBeenCalledBy(onClick);
        expect(wrapper.text()).toBe('1');
      });`,
    'svelte.test.ts': `import { spyOn, when } from 'partial-spy';
      import * as store from './counter.svelte';
      test('runes compile', () => { when(spyOn(store, 'step')).thenReturn(5); expect(store.counter()()).toBe(5); });`,
  };
  for (const [name, text] of Object.entries(files)) project.write(`components/${name}`, text);
  const run = (spec, imports, plugins) => () => {
    const { imports: ours, code } = withPlugin(
      '{ functions: true }',
      `config.plugins.push(${plugins});`,
    );
    return project.vitest(
      [`components/${spec}`],
      { globals: true },
      { imports: ours + imports, code },
    );
  };
  return {
    'functions: .vue files': run(
      'vue.test.ts',
      "import vue from '@vitejs/plugin-vue'; import jsx from '@vitejs/plugin-vue-jsx';",
      'vue(), jsx()',
    ),
    'functions: .svelte.ts files': run(
      'svelte.test.ts',
      "import { svelte } from '@sveltejs/vite-plugin-svelte';",
      'svelte()',
    ),
  };
}

/** Our types beside those of other matchers, whichever load first; and beside the user's own libraries. */
export function neighbourTypeChecks(project, compiler, source) {
  const { head, jestDom, extended } = {
    vitest: {
      head: "import { expect } from 'vitest';",
      jestDom: '@testing-library/jest-dom/vitest',
      // In a declaration file, as its own manual has it.
      extended:
        "declare module 'vitest' { interface Assertion<T = any> extends CustomMatchers<T> {} }",
    },
    '@jest/globals': {
      head: "import { expect } from '@jest/globals';",
      jestDom: '@testing-library/jest-dom/jest-globals',
      extended:
        "declare module 'expect' { interface Matchers<R extends void | Promise<void>> extends CustomMatchers<R> {} }",
    },
    '@types/jest': { head: '', jestDom: '@testing-library/jest-dom', extended: '' },
  }[source];
  // Jest's own types add that library.
  const noLibrary =
    "// @ts-expect-error we add no library to the user's program\nnew DisposableStack();";
  const uses = `${head}\nexpect(1).toHaveBeenInvokedOnce();\n${source === 'vitest' ? noLibrary : ''}`;
  const neighbours = {
    'jest-dom': [`import '${jestDom}';`, 'expect(document.body).toBeInTheDocument();'],
    'jest-extended': ["import type {} from './extended.mjs';", 'expect(1).toBeOdd();'],
  };
  return {
    async [`types: beside jest-dom and jest-extended, with ${source}`]() {
      project.write('neighbours/extended.d.mts', `import 'jest-extended';\n${head}\n${extended}`);
      for (const [first, use] of Object.values(neighbours)) {
        for (const imports of [
          [first, "import 'partial-spy';"],
          ["import 'partial-spy';", first],
        ]) {
          project.write('neighbours/use.mts', `${imports.join('\n')}\n${uses}\n${use}`);
          const types = source === '@types/jest' ? ['jest'] : [];
          const compilerOptions = {
            strict: true,
            noEmit: true,
            skipLibCheck: true,
            target: 'ES2022',
            module: 'nodenext',
            types,
          };
          project.write('neighbours/tsconfig.json', { compilerOptions, files: ['use.mts'] });
          await project.runNode([compiler, '-p', 'neighbours']);
        }
      }
    },
  };
}
