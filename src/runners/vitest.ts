import { beforeAll, beforeEach, expect, vi } from 'vitest';
import type * as Matchers from '../matchers';
import type * as Reader from '../source/reader';
import type { Callable } from '../language/reflection';
import { shared } from '../language/shared';
import { fileFinished, testFinished, testStarted } from '../lifetime/scopes';
import { setRunner, type MatcherContext, type Runner } from '../record/runner';
import { setReaderLoader } from '../source/function-text';
import { extendExpect, matcherContextOf } from './extend-expect';
import { attachResult, implementationOf, mockMarks, watchResult } from './vitest-mocks';

// This module is the set-up file, and runs once for each test file. Without isolation, files share
// the globals and `expect`, so what must happen only once is in `worker`.

// The matchers and the parser wait until they are used. A browser has no `require` to load them then.
const canRequire = typeof __filename === 'string';
let matchers = canRequire ? undefined : await import('../matchers');
const reader = canRequire ? undefined : await import('../source/reader');

const worker = shared('vitest', () => {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  extendExpect(expect, () => (matchers ??= require('../matchers') as typeof Matchers).match);
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  setReaderLoader(() => (reader ?? (require('../source/reader') as typeof Reader)).readSource);
  // Taken before any test can fake them.
  return { setTimeout: setTimeout.bind(globalThis), clearTimeout: clearTimeout.bind(globalThis) };
});

const errorsOfFile: Error[] = [];
let context: MatcherContext | undefined;

const runner: Runner = {
  createMock: () => vi.fn<Callable>(),
  spyOn: (object, key) => void vi.spyOn(object as Record<string, () => void>, key),
  mockMarks,
  attachResult,
  watchResult,
  implementationOf,
  matcherContext: () => (context ??= matcherContextOf(expect)),
  coreModule: (name) =>
    typeof process === 'undefined'
      ? undefined
      : (process.getBuiltinModule?.(`node:${name}`) as never),
  startRealTimer(callback, milliseconds): () => void {
    const timer = worker.setTimeout(callback, milliseconds);
    return () => worker.clearTimeout(timer);
  },
  // Automatic fixtures and `aroundEach` run ahead of our `beforeEach`.
  scopeHint: () =>
    (globalThis as { __vitest_worker__?: { current?: { type: string } } }).__vitest_worker__
      ?.current?.type === 'test'
      ? 'tests'
      : undefined,
  narrowToCurrent: (tests) => tests,
  failFile: (error) => void errorsOfFile.push(error),
};

// A file that failed to load, or ran no test, has run no hook of ours.
fileFinished();
setRunner(runner);

// `onTestFinished` and the function that `beforeAll` returns run after the user's own hooks.
beforeEach(({ task, onTestFinished }) => {
  testStarted(task);
  onTestFinished(() => {
    const reported = task.result?.errors?.map((error) => error.message) ?? [];
    const error = testFinished(task).find(
      ({ message }) => task.result?.state !== 'fail' || !reported.includes(message),
    );
    if (error) throw error;
  });
});

beforeAll(() => () => {
  fileFinished();
  if (errorsOfFile[0]) throw errorsOfFile[0];
});
