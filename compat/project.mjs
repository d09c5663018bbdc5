// A small consumer project outside the checkout, and the ways to run things in it.
import { spawn } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const root = join(import.meta.dirname, '..');

export const PAGE_SPECS = '__tests__/docs/pages';

const MADE = "'./own/attach/modules/transformed/made'";
const PARTIAL_MOCKS = [
  `jest.mock(${MADE}, () => ({ ...jest.requireActual(${MADE}), fire: () => 'mocked' }));`,
  `vi.mock(${MADE}, async (load) => ({ ...(await load()), fire: () => 'mocked' }));`,
];

// What npm sets for this script would point the projects' own installs at the checkout.
const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
  ),
);

/** Resolves with the output, or rejects with it if the command does not end as expected. */
export function run(command, args, { cwd, env = {}, shouldFail = false }) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, {
      cwd,
      env: { ...cleanEnv, NO_COLOR: '1', ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
      timeout: 480_000,
    });
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk) => (output += chunk));
    child.on('error', reject);
    child.on('close', (code) =>
      (code !== 0) === shouldFail
        ? resolve(output)
        : reject(new Error(`${command} ${args.join(' ')} ended with ${code}:\n${output}`)),
    );
  });
}

/** The package's own specs that need no other package, and start no runner themselves. */
export function ownSpecs() {
  const foreignImport =
    /from '(?!(partial-spy|sinon)'|node:|(\.\.\/)+support\/(?!child|compilers))/;
  return readdirSync(join(root, '__tests__'), { recursive: true })
    .filter(
      (file) =>
        /^(?!docs|transform|attach\/(modules|private)).*\.test\.ts$/.test(file) &&
        !file.includes('dom.'),
    )
    .filter((file) => !foreignImport.test(readFileSync(join(root, '__tests__', file), 'utf8')))
    .map((file) => `own/${file}`);
}

export function createProject(folder, { isVitest = false } = {}) {
  let node = process.execPath;
  const write = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof text === 'string' ? text : JSON.stringify(text));
  };
  const runNode = (args, options) => run(node, args, { cwd: folder, ...options });

  for (const name of readdirSync(join(import.meta.dirname, 'specs'))) {
    let text = readFileSync(join(import.meta.dirname, 'specs', name), 'utf8');
    // Each compiler hoists a module mock under the runner's global name, and some under no other.
    text = text
      .replace('/* PARTIAL_MOCK */', PARTIAL_MOCKS[Number(isVitest)])
      .replaceAll('MOCKER.', isVitest ? 'vi.' : 'jest.')
      .replace('LOAD(', isVitest ? 'import(' : 'require(');
    if (isVitest)
      text = text.replace('jest as mocker', 'vi as mocker').replace('@jest/globals', 'vitest');
    for (const extension of name.endsWith('.js') ? ['.ts', '.mjs'] : ['.ts'])
      write(name.replace(/\.\w+$/, extension), text);
  }
  cpSync(join(root, '__tests__'), join(folder, 'own'), {
    recursive: true,
    filter: (path) => !/(tsconfig\.json|__tests__.docs)$/.test(path),
  });

  cpSync(join(root, 'examples'), join(folder, 'examples'), { recursive: true });
  // The manual's specs find the examples by a path relative to the top.
  cpSync(join(root, PAGE_SPECS), join(folder, PAGE_SPECS), { recursive: true });

  return {
    folder,
    write,
    runNode,
    read: (name) => readFileSync(join(folder, name), 'utf8'),
    versionOf: (name) =>
      JSON.parse(readFileSync(join(folder, 'node_modules', name, 'package.json'), 'utf8')).version,
    useNode: (path) => (node = path),

    install(dependencies, [command, ...args] = ['npm', 'install', '--prefer-offline']) {
      write('package.json', { name: 'consumer', private: true, devDependencies: dependencies });
      return run(command, args, { cwd: folder });
    },

    jest(files, config, { nodeFlags = [], flags = ['-i'], ...options } = {}) {
      const full = {
        testMatch: files.map((file) => `<rootDir>/${file}`),
        cacheDirectory: '<rootDir>/.cache',
        ...config,
      };
      return runNode(
        [...nodeFlags, 'node_modules/jest/bin/jest.js', ...flags, '--config', JSON.stringify(full)],
        options,
      );
    },

    /** `imports` and `code` are source text, for what JSON cannot say. */
    vitest(files, test, { imports = '', code = '', ...options } = {}) {
      const full = { test: { include: files, setupFiles: ['partial-spy/vitest'], ...test } };
      write(
        'vitest.config.mjs',
        `${imports}\nconst config = ${JSON.stringify(full)};\n${code}\nexport default config;`,
      );
      return runNode(['node_modules/vitest/vitest.mjs', 'run'], options);
    },
  };
}
