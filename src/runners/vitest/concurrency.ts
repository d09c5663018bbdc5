import type { AsyncLocalStorage } from 'node:async_hooks';
import { getRunner } from '../../core/runner';
import { shared } from '../../language/shared';
import { concurrentTestsIn, workerState } from './tests';

// Vitest does not tell which of several concurrent tests the running code belongs to. So each of
// those tests gets an async context of ours.

type Body = (...args: unknown[]) => unknown;

/** The part of `TestRunner` that we use. Vitest exports it since 4.1. */
export interface TestRunner {
  getSuiteHooks(suite: object): {
    aroundEach: ((run: Body, context: { task: object }) => unknown)[];
  };
}

/** The part of `vitest/suite` that we use before Vitest 4.1. */
interface Bodies {
  getFn(test: object): Body | undefined;
  setFn(test: object, body: Body): void;
}

const state = shared<{ store?: AsyncLocalStorage<object> }>('concurrent-tests', () => ({}));

export function testOfRunningCode(): object | undefined {
  return state.store?.getStore();
}

/**
 * Gives each concurrent test its async context. Call this before the first test of a file. It
 * changes nothing in a file without concurrent tests.
 */
export async function tellConcurrentTestsApart(
  runner: TestRunner | undefined,
  load: (specifier: string) => Promise<unknown>,
): Promise<void> {
  const file = workerState()?.current?.file;
  const tests = file ? concurrentTestsIn(file) : [];
  const hooks = tests.length > 0 ? getRunner().coreModule('async_hooks') : undefined;
  if (!hooks) return;
  const store = (state.store ??= new hooks.AsyncLocalStorage<object>());
  if (runner)
    return void runner
      .getSuiteHooks(file!)
      .aroundEach.unshift((run, { task }) => store.run(task, run));
  const { getFn, setFn } = (await load('vitest/suite')) as Bodies;
  for (const test of tests) {
    const body = getFn(test);
    if (body) setFn(test, (...args) => store.run(test, body, ...args));
  }
}
