// Installs the package into small projects outside the checkout, and runs real specs in each.
// Usage: npm run test:compat -- [project...]. ONLY=<pattern> picks checks; KEEP=1 keeps the projects.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  browserCheck,
  jestChecks,
  jestLifetimeChecks,
  typeChecks,
  vitestChecks,
} from './checks.mjs';
import { jestConfigChecks, vitestConfigChecks } from './configs.mjs';
import { manualChecks } from './manual.mjs';
import { noteChecks } from './notes.mjs';
import { releaseChecks } from './releases.mjs';
import { roundTripChecks } from './round-trip.mjs';
import {
  componentChecks,
  jestSetUpChecks,
  neighbourTypeChecks,
  sqliteCheck,
  vitestSetUpChecks,
} from './set-ups.mjs';
import { createProject, root, run } from './project.mjs';
import {
  browserFunctionChecks,
  frameworkChecks,
  jestFunctionChecks,
  jestGraphChecks,
  vitestFunctionChecks,
} from './transform.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'partial-spy-compat-'));
const tarball = (
  await run('npm', ['pack', '--silent', '--pack-destination', scratch], { cwd: root })
)
  .trim()
  .split('\n')
  .at(-1);
const packed = { 'partial-spy': `file:${join(scratch, tarball)}` };

const tools = createProject(join(scratch, 'tools'));
await tools.install({
  ts5: 'npm:typescript@5.9.3',
  ts6: 'npm:typescript@6.0.3',
  ts7: 'npm:typescript@7.1.2',
  pnpm: '10.34.10',
  node: '24.21.0',
});
const tool = (path) => join(tools.folder, 'node_modules', path);
const compilers = { 5: tool('ts5/bin/tsc'), 6: tool('ts6/bin/tsc'), 7: tool('ts7/bin/tsc') };

const forJest = (jest, types) => ({
  ...packed,
  jest,
  '@jest/globals': jest,
  'babel-jest': jest,
  expect: jest,
  'jest-environment-jsdom': jest,
  'jest-jasmine2': jest,
  '@types/jest': types,
  '@types/node': '20.19.43',
  '@babel/core': '7.29.20',
  '@babel/preset-env': '7.29.20',
  '@babel/preset-typescript': '7.29.17',
  '@swc/core': '1.16.31',
  '@swc/jest': '0.2.39',
  'jest-extended': '7.0.0',
  'jest-when': '4.0.3',
  '@testing-library/jest-dom': '6.9.1',
  sinon: '22.1.0',
  'date-fns': '4.4.0',
  'ts-jest': '29.4.15',
  'ts-node': '10.9.2',
  typescript: '5.9.3',
});
const forVitest = (vitest) => ({
  ...packed,
  vitest,
  '@vitest/coverage-v8': vitest,
  jsdom: '26.1.0',
  'jest-extended': '7.0.0',
  '@testing-library/jest-dom': '6.9.1',
  sinon: '22.1.0',
  'date-fns': '4.4.0',
});
/** What generates the oracle's programs, and compiles them. */
const ORACLE_TOOLS = {
  '@babel/core': '7.29.20',
  '@babel/preset-env': '7.29.20',
  'fast-check': '4.11.0',
  'istanbul-lib-instrument': '6.0.3',
  terser: '5.51.4',
  typescript: '6.0.3',
};

const isAbsent = (project, name) => () =>
  assert.ok(!existsSync(join(project.folder, 'node_modules', name)));

const allOfJest = (project) => ({
  ...jestChecks(project),
  ...noteChecks.jest(project),
  ...jestFunctionChecks(project),
  ...jestLifetimeChecks(project),
  ...jestSetUpChecks(project),
  ...jestConfigChecks(project),
  ...neighbourTypeChecks(project, compilers[5], '@types/jest'),
  ...neighbourTypeChecks(project, compilers[5], '@jest/globals'),
  ...typeChecks(project, compilers, '@types/jest'),
  ...typeChecks(project, compilers, '@jest/globals'),
  'no Vitest is installed': isAbsent(project, 'vitest'),
});
const allOfVitest = (project) => ({
  ...vitestChecks(project),
  ...noteChecks.vitest(project),
  ...vitestFunctionChecks(project),
  ...vitestSetUpChecks(project),
  ...vitestConfigChecks(project),
  ...neighbourTypeChecks(project, compilers[5], 'vitest'),
  ...typeChecks(project, compilers, 'vitest'),
  'no Jest is installed': isAbsent(project, 'jest'),
  'nor its types': isAbsent(project, 'jest-matcher-utils'),
});

/** A repository of the working tree, so that changes that are not committed yet are tested too. */
async function gitUrl() {
  const cwd = join(scratch, 'repository');
  const files = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: root,
  });
  for (const file of files.split('\0'))
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(cwd, file));
  const identity = ['-c', 'user.name=compat', '-c', 'user.email=compat@example.invalid'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Working tree']])
    await run('git', args, { cwd });
  return `git+${pathToFileURL(cwd)}`;
}

/** Each installs its project, and returns its checks. */
const projects = {
  'vitest-releases': (project) => releaseChecks(project, packed, ORACLE_TOOLS),
  async 'jest-30'(project) {
    await project.install({
      ...forJest('30.5.2', '30.0.0'),
      '@babel/plugin-proposal-decorators': '7.29.17',
    });
    return {
      ...allOfJest(project),
      ...jestGraphChecks(project),
      ...manualChecks.jest(project, compilers[6]),
    };
  },
  async 'jest-29-pnpm'(project) {
    await project.install(forJest('29.7.0', '29.5.14'), [
      process.execPath,
      tool('pnpm/bin/pnpm.cjs'),
      'install',
      '--no-frozen-lockfile',
      '--prefer-offline',
    ]);
    return allOfJest(project);
  },
  async 'jest-30.0'(project) {
    await project.install({
      ...packed,
      jest: '30.0.0',
      '@swc/core': '1.16.31',
      '@swc/jest': '0.2.39',
    });
    assert.equal(project.versionOf('jest-circus'), '30.0.0');
    return jestLifetimeChecks(project);
  },
  async 'vitest-4'(project) {
    await project.install({
      ...forVitest('4.1.12'),
      '@vitest/browser-playwright': '4.1.12',
      playwright: '1.66.0',
    });
    return {
      ...allOfVitest(project),
      ...manualChecks.vitest(project),
      ...browserFunctionChecks(project),
      'browser mode in Chromium': () => browserCheck(project),
    };
  },
  async 'vitest-3'(project) {
    await project.install(forVitest('3.2.7'));
    return allOfVitest(project);
  },
  async 'vitest-5-node-24'(project) {
    await project.install({ ...forVitest('5.1.2'), ...ORACLE_TOOLS });
    project.useNode(tool('node/bin/node'));
    assert.match(await project.runNode(['--version']), /^v24\./);
    return {
      ...allOfVitest(project),
      'node:sqlite': () => sqliteCheck(project),
      'vi.when': () => project.vitest(['vi-when.test.ts'], {}),
      'the oracle, and the model': () =>
        project.vitest(['own/**/{verdicts*,denials,model}.test.ts'], { globals: true }),
    };
  },
  async 'vitest-components'(project) {
    await project.install({
      ...packed,
      vitest: '4.1.12',
      vite: '7.3.1',
      jsdom: '26.1.0',
      '@vitejs/plugin-vue': '6.1.1',
      '@vitejs/plugin-vue-jsx': '5.1.7',
      '@vue/test-utils': '2.4.6',
      vue: '3.5.47',
      '@sveltejs/vite-plugin-svelte': '6.2.3',
      svelte: '5.61.1',
    });
    return componentChecks(project);
  },
  // The first of each minor line: its internals may differ from those of the newest.
  ...Object.fromEntries(
    ['3.2.0', '4.0.0', '4.1.0', '5.0.0'].map((vitest) => [
      `vitest-${vitest}`,
      async (project) => {
        // The first Vitest 4 fails by itself on a later Vite.
        const vite = vitest === '4.0.0' ? { vite: '7.1.11' } : {};
        await project.install({ ...packed, ...vite, vitest });
        if (vitest.startsWith('5')) project.useNode(tool('node/bin/node'));
        const specs = [
          'core/lifetime',
          'core/spies/handles',
          'stubs/when',
          'stubs/mock',
          'stubs/deep-doubles',
        ];
        return {
          'the main specs': () =>
            project.vitest(
              specs.map((name) => `own/${name}.test.ts`),
              { globals: true },
            ),
          ...vitestSetUpChecks(project),
          ...noteChecks.vitest(project),
        };
      },
    ]),
  ),
  async 'vitest-node-26'(project) {
    await project.install({ ...forVitest('5.1.2'), node: '26.9.0' });
    project.useNode(join(project.folder, 'node_modules/node/bin/node'));
    assert.match(await project.runNode(['--version']), /^v26\./);
    const checks = Object.entries({ ...vitestChecks(project), ...vitestFunctionChecks(project) });
    return Object.fromEntries(checks.filter(([label]) => /own specs|core modules/.test(label)));
  },
  'round-trip': (project) => roundTripChecks(project, packed, compilers),
  async frameworks(project) {
    await project.install({
      ...packed,
      jest: '30.5.2',
      '@babel/core': '7.29.20',
      '@fast-check/jest': '2.3.0',
      '@react-native/babel-preset': '0.89.1',
      'babel-preset-react-app': '10.1.0',
      next: '16.5.2',
      react: '19.3.1',
      'react-dom': '19.3.1',
    });
    return frameworkChecks(project);
  },
  async 'git-url'(project) {
    await project.install({ 'partial-spy': await gitUrl(), jest: '30.5.2' });
    const config = { setupFiles: ['partial-spy/setup'], transform: {} };
    return {
      'the main job': () =>
        project.jest(['main.test.mjs'], config, { nodeFlags: ['--experimental-vm-modules'] }),
    };
  },
};

let passed = 0;
const failures = [];

async function attempt(label, action) {
  try {
    const result = await action();
    passed++;
    console.log(`ok    ${label}`);
    return result;
  } catch (error) {
    failures.push(`${label}\n${error.message}`);
    console.log(`FAIL  ${label}`);
    return undefined;
  }
}

const queue = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(projects);
async function work() {
  for (let name = queue.shift(); name; name = queue.shift()) {
    const project = createProject(join(scratch, name), { isVitest: name.startsWith('vitest') });
    const checks = await attempt(`${name}: install`, () => projects[name](project));
    for (const [label, check] of Object.entries(checks ?? {}))
      if (new RegExp(process.env.ONLY ?? '').test(label)) await attempt(`${name}: ${label}`, check);
  }
}
await Promise.all([work(), work()]);

if (process.env.KEEP) console.log(`The projects are in ${scratch}`);
else rmSync(scratch, { recursive: true });
for (const failure of failures) console.log(`\n${failure}`);
console.log(`\n${passed} passed, ${failures.length} failed`);
process.exitCode = failures.length > 0 ? 1 : 0;
