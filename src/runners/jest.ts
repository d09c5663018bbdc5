/* eslint-disable @typescript-eslint/no-require-imports -- each is loaded late, and only if needed */
import type { MatcherState } from 'expect';
import { shared } from '../language/shared';
import type { Match } from '../matchers/names';
import { setRunner, type MatcherContext, type Runner, type RunnerMock } from '../record/runner';
import { extendExpect, matcherContextOf, type Expect } from './extend-expect';
import {
  circusState,
  followTests,
  fullNameOf,
  onRunStart,
  startsConcurrentTestsEarly,
  type CircusTest,
} from './jest-circus';

interface JestGlobals {
  jest: { fn(): RunnerMock; spyOn(object: object, key: string): unknown };
  /** Undefined while `setupFiles` run. */
  expect?: Expect & { getState(): MatcherState };
}

/** Works from `setupFiles` and from `setupFilesAfterEnv`, with or without injected globals. */
export function setUpJest(loadMatchers: () => Match): void {
  const status = shared('jest', () => ({ isSetUp: false }));
  if (status.isSetUp) return;
  const { jest, expect: expectNow } = jestGlobals();
  status.isSetUp = true;
  // For `using`. Node has it, and Jest 30 gives it to the node environment in just this way.
  (Symbol as { dispose?: symbol }).dispose ??= Symbol.for('nodejs.dispose');

  let expect: JestGlobals['expect'];
  const readyExpect = (): JestGlobals['expect'] => {
    if (!expect && (expect = jestGlobals().expect)) extendExpect(expect, loadMatchers);
    return expect;
  };
  setRunner(createRunner(jest, readyExpect));
  if (expectNow) readyExpect();
  else whenGlobalArrives('expect', readyExpect);
  onRunStart(() => {
    readyExpect();
    followTests();
  });
}

function jestGlobals(): JestGlobals {
  try {
    // Jest answers this name itself, so the package need not be installed.
    return require('@jest/globals') as JestGlobals;
  } catch (cause) {
    throw new Error(
      "partial-spy: 'partial-spy/setup' is the set-up file for Jest, which is not running.\nFor Vitest, use setupFiles: ['partial-spy/vitest'].",
      { cause },
    );
  }
}

function whenGlobalArrives(name: string, callback: () => void): void {
  Object.defineProperty(globalThis, name, {
    configurable: true,
    set(value: unknown): void {
      Object.defineProperty(globalThis, name, {
        value,
        writable: true,
        enumerable: true,
        configurable: true,
      });
      callback();
    },
  });
}

function createRunner(jest: JestGlobals['jest'], readyExpect: () => JestGlobals['expect']): Runner {
  // Taken from the mock factories' reach: a test may replace these modules with `jest.mock`.
  const builtIn = <T>(name: string): T =>
    (jest as unknown as { requireActual(name: string): T }).requireActual(name);
  const concurrentTestName = (): string | undefined =>
    readyExpect()?.getState().currentConcurrentTestName?.();
  let context: MatcherContext | undefined;
  return {
    createMock: () => jest.fn(),
    mockMarks: new Map(),
    spyOn(object, key): void {
      // Without injected globals, the first spy is the earliest chance to add the matchers.
      readyExpect();
      jest.spyOn(object, key);
    },
    attachResult: ({ mock }, index, result) => void (mock.results[index] = result),
    implementationOf: (mock) => mock.getMockImplementation(),
    matcherContext(): MatcherContext {
      const expect = readyExpect();
      if (expect) return (context ??= matcherContextOf(expect));
      throw new Error(
        'partial-spy: calledWith needs expect, which does not exist yet in setupFiles.\nMove this code to setupFilesAfterEnv.',
      );
    },
    coreModule: (name) => builtIn(`node:${name}`),
    startRealTimer(callback, milliseconds): () => void {
      // Fake timers replace the sandbox's globals, and leave this module alone.
      const timers = builtIn<Pick<typeof globalThis, 'setTimeout' | 'clearTimeout'>>('node:timers');
      const timer = timers.setTimeout(callback, milliseconds);
      return () => timers.clearTimeout(timer);
    },
    scopeHint: () =>
      startsConcurrentTestsEarly() && concurrentTestName() !== undefined ? 'earlyTests' : undefined,
    narrowToCurrent(tests): object[] {
      const name = tests.length > 1 ? concurrentTestName() : undefined;
      const named = (tests as CircusTest[]).filter((test) =>
        name === undefined ? !test.concurrent : fullNameOf(test) === name,
      );
      return named.length > 0 ? named : tests;
    },
    failFile: (error) => void circusState().unhandledErrors.push(error),
  };
}
