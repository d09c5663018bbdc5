import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { isVitest } from './runner';

export const CHILD_TIMEOUT = 120_000;

/**
 * Runs specs of fixtures/ in a child process, on the runner that runs this test.
 * Returns each test's failure text by title, empty if it passed, and the failures of whole files.
 */
export function runFixtures(
  names,
  { withSetup = true, flags = [], colours = { NO_COLOR: '1' }, env: more = {} } = {},
) {
  const folder = mkdtempSync(join(tmpdir(), 'partial-spy-'));
  const output = join(folder, 'report.json');
  const args = isVitest
    ? [
        'node_modules/vitest/vitest.mjs',
        'run',
        '--config',
        '__tests__/fixtures/vitest.config.mjs',
        '--reporter=json',
      ]
    : ['node_modules/jest/bin/jest.js', '--config', '__tests__/fixtures/jest.config.js', '--json'];
  const env = {
    PATH: process.env.PATH,
    SETUP: withSetup ? resolve('dist') : '',
    ...colours,
    ...more,
  };
  const child = spawnSync(
    process.execPath,
    [...args, ...names, `--outputFile=${output}`, ...flags],
    { env, encoding: 'utf8' },
  );
  try {
    const files = JSON.parse(readFileSync(output, 'utf8')).testResults;
    const tests = files
      .flatMap((file) => file.assertionResults)
      .filter((test) => /passed|failed/.test(test.status));
    return {
      status: child.status,
      failures: Object.fromEntries(
        tests.map((test) => [
          test.title,
          test.status === 'passed' ? '' : test.failureMessages.join('\n'),
        ]),
      ),
      fileFailures: files.map((file) => file.message).join('\n'),
    };
  } catch (cause) {
    throw new Error(`The child run gave no report:\n${child.stdout}${child.stderr}`, { cause });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
