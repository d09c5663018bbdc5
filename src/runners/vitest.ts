import { beforeAll, beforeEach, chai, expect, test, vi } from 'vitest';
import type * as Matchers from '../matchers';
import type * as Reader from '../source/reader';
import { quietly } from '../language/quiet';
import type { Callable } from '../language/reflection';
import { shared } from '../language/shared';
import { fileFinished } from '../lifetime/scopes';
import { setRunner, type MatcherContext, type Runner } from '../record/runner';
import { setReaderLoader } from '../source/function-text';
import { provideModuleRegistry } from '../transformed/module-registry';
import { linkCoreModules } from './core-modules';
import { extendExpect, matcherContextOf } from './extend-expect';
import { afterFileFixtures, fixtureScope, watchFixtures } from './vitest-fixtures';
import { attachResult, mockMarks, watchResult } from './vitest-mocks';
import { tellDoublesApart } from './vitest-results';
import { takeOverVitestMock } from './vitest-takeover';
import { followVitestTests, workerState } from './vitest-tests';

// This module is the set-up file. Without isolation, test files share the globals and `expect`, and
// may each run it again, so what must happen only once is in `worker`.

// The matchers and the parser wait until they are used. A browser has no `require` to load them then.
const canRequire = typeof __filename === 'string';
let matchers = canRequire ? undefined : await import('../matchers');
const reader = canRequire ? undefined : await import('../source/reader');

const worker = shared('vitest', () => {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  extendExpect(expect, () => (matchers ??= require('../matchers') as typeof Matchers).match);
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  setReaderLoader(() => (reader ?? (require('../source/reader') as typeof Reader)).readSource);
  provideModuleRegistry();
  watchFixtures(test as object);
  tellDoublesApart(chai);
  // Taken before any test can fake them. A clock that is installed already has kept the real ones.
  const { clock } = setTimeout as {
    clock?: { _setTimeout?: typeof setTimeout; _clearTimeout?: typeof clearTimeout };
  };
  return {
    setTimeout: (clock?._setTimeout ?? setTimeout).bind(globalThis),
    clearTimeout: (clock?._clearTimeout ?? clearTimeout).bind(globalThis),
  };
});

/** Undefined once the file that this module ran for is over. */
let errorsOfFile: Error[] | undefined = [];
let context: MatcherContext | undefined;

const coreModule: Runner['coreModule'] = (name) =>
  typeof process === 'undefined'
    ? undefined
    : (process.getBuiltinModule?.(`node:${name}`) as never);

const runner: Runner = {
  createMock: () => vi.fn<Callable>(),
  spyOn: (object, key) => void vi.spyOn(object as Record<string, () => void>, key),
  mockMarks,
  attachResult,
  watchResult,
  takeOver: takeOverVitestMock,
  matcherContext: () => (context ??= matcherContextOf(expect)),
  coreModule,
  ...linkCoreModules(coreModule, true),
  startRealTimer(callback, milliseconds): () => void {
    const timer = worker.setTimeout(callback, milliseconds);
    return () => worker.clearTimeout(timer);
  },
  followTests: followVitestTests,
  isBetweenFiles: () => workerState()?.current === undefined,
  scopeHint: fixtureScope,
  narrowToCurrent: (tests) => tests,
  // Without a hook to throw it from, an unhandled rejection fails the run.
  failFile: (error) => void (errorsOfFile?.push(error) ?? Promise.reject(error)),
};

setRunner(runner);
if (workerState()) quietly(followVitestTests);

// It takes nothing from the context, which would start a user's fixture of that name.
beforeEach(() => void (workerState() && quietly(followVitestTests)));

// The function that `beforeAll` returns runs after the user's own hooks.
beforeAll(() => () => {
  const [error] = errorsOfFile ?? [];
  errorsOfFile = undefined;
  afterFileFixtures(fileFinished);
  if (error) throw error;
});
