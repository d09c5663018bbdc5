import type { MatcherState } from 'expect';
// The augmentation in expect-types.ts needs this module. It is imported here so that users'
// programs do not have to load it.
import type {} from 'jest-snapshot';
import {
  setRunner,
  type MatcherContext,
  type Runner,
  type RunnerMock,
  type Takeover,
} from '../../core/runner';
import { attempt } from '../../language/reflection';
import { shared } from '../../language/shared';
import { misuse } from '../../text/misuse';
import { SEEN_BY_JEST } from '../../text/set-up';
import { bundleReader } from '../bundle-reader';
import { provide, readBundles } from '../bundles';
import { linkCoreModules } from '../core-modules';
import { extendExpect, matcherContextOf, type Expect } from '../extend-expect';
import { searchOfSpecs } from '../spec-text';
import {
  checkCircus,
  circusState,
  followCircus,
  fullNameOf,
  isConcurrentRun,
  isConcurrentTest,
  isIdleNamesake,
  type CircusTest,
} from './circus';

interface JestGlobals {
  jest: {
    fn(): RunnerMock;
    spyOn(object: object, key: string): unknown;
    deepUnmock(path: string): unknown;
    requireActual(path: string): unknown;
  };
  /** Undefined while `setupFiles` run. */
  expect?: Expect & { getState(): MatcherState };
}

/**
 * Installs the adapter for Jest. Works from `setupFiles` and from `setupFilesAfterEnv`, with or
 * without injected globals.
 */
export function setUpJest(): void {
  const status = shared('jest', () => ({ isSetUp: false }));
  if (status.isSetUp) return;
  // Avoid the name `jest`. When the package is linked, Jest transforms this file, and would hoist
  // calls on that name above this line.
  const { jest: jestObject, expect: expectNow } = jestGlobals();
  status.isSetUp = true;
  // `using` needs this symbol. Node has it, and Jest 30 adds it to the node environment in this
  // way.
  (Symbol as { dispose?: symbol }).dispose ??= Symbol.for('nodejs.dispose');

  // With `automock`, the package's other files would be mocked like any module. `deepUnmock` throws
  // if a `moduleNameMapper` takes this path for one of the project's.
  attempt(() => jestObject.deepUnmock('./index.js'));
  const { getBuiltinModule } = processOutside(jestObject);
  const coreModules: Record<string, unknown> = {};
  const coreModule: Runner['coreModule'] = (name) =>
    (coreModules[name] ??= getBuiltinModule(`node:${name}`)) as never;
  const bundles = readBundles(bundleReader(coreModule, __dirname));
  const mayNameSenders = searchOfSpecs(coreModule('fs')!, __dirname);

  let expect: JestGlobals['expect'];
  const readyExpect = (): JestGlobals['expect'] => {
    if (!expect && (expect = jestGlobals().expect))
      extendExpect(expect, () => bundles.runtime().match);
    return expect;
  };
  // The loaded modules are listed when the tests start, because `resetModules` forgets them. ES
  // modules are not in this list.
  let loaded: string[] | undefined;
  let mayAsk: boolean | undefined;
  const mayAskAboutSenders = (): boolean =>
    !loaded || (mayAsk ??= mayNameSenders(expect?.getState().testPath, loaded));
  setRunner({ ...createRunner(jestObject, readyExpect, coreModule), mayAskAboutSenders });
  provide(bundles);
  if (expectNow) readyExpect();
  else whenGlobalArrives('expect', readyExpect);
  followCircus(() => {
    readyExpect();
    loaded = Reflect.ownKeys(require.cache) as string[];
  });
}

/**
 * Returns the real `process` from outside the sandbox. Inside, every way to load a core module
 * obeys `moduleNameMapper`, in later versions of Jest even `process.getBuiltinModule`. Jest's own
 * functions are made outside, so their constructor compiles code that runs outside.
 */
function processOutside({ requireActual }: JestGlobals['jest']): NodeJS.Process {
  const compile = requireActual.constructor as (body: string) => () => NodeJS.Process;
  // This throws if Node was told not to compile code from strings.
  return attempt(() => compile('return process')()) ?? process;
}

function jestGlobals(): JestGlobals {
  try {
    // Jest answers this name itself, so the package need not be installed.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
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

function createRunner(
  jest: JestGlobals['jest'],
  readyExpect: () => JestGlobals['expect'],
  coreModule: Runner['coreModule'],
): Omit<Runner, 'mayAskAboutSenders'> {
  const concurrentTestName = (): string | undefined =>
    readyExpect()?.getState().currentConcurrentTestName?.();
  const testsNamedNow = (tests: object[]): object[] => {
    const name = tests.length > 1 ? concurrentTestName() : undefined;
    return (tests as CircusTest[]).filter((test) =>
      name === undefined
        ? !isConcurrentRun(test)
        : fullNameOf(test) === name && !isIdleNamesake(test),
    );
  };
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
    takeOver(mock, answer): Takeover {
      const real = mock.getMockImplementation();
      mock.mockImplementation(answer);
      return {
        real: real ?? ((): void => {}),
        hasReal: real !== undefined,
        isInForce: () => mock.getMockImplementation() === answer,
      };
    },
    matcherContext(): MatcherContext {
      const expect = readyExpect();
      if (expect) return (context ??= matcherContextOf(expect));
      throw misuse(
        'calledWith needs expect, which does not exist yet in setupFiles.',
        'Move this code to setupFilesAfterEnv.',
      );
    },
    coreModule,
    ...linkCoreModules(coreModule, false),
    startRealTimer(callback, milliseconds): () => void {
      // Fake timers replace the sandbox's globals, and leave this module alone.
      const timers = coreModule('timers')!;
      const timer = timers.setTimeout(callback, milliseconds);
      return () => timers.clearTimeout(timer);
    },
    followTests: () => checkCircus(readyExpect() !== undefined || 'jasmine' in globalThis),
    undoersFor: () => [],
    callsTests: (file) => /[\\/]jest-circus[\\/]/.test(file),
    specFile: () => readyExpect()?.getState().testPath,
    hasFunctionsOn(): boolean {
      const outside = coreModule('vm')!.runInThisContext('globalThis') as {
        [SEEN_BY_JEST]?: Set<unknown>;
      };
      return outside[SEEN_BY_JEST]?.has(readyExpect()?.getState().testPath) ?? false;
    },
    isBetweenFiles: () => false,
    scopeHint: () => (isConcurrentTest(concurrentTestName) ? 'concurrent' : undefined),
    narrowToCurrent(tests): object[] {
      const named = testsNamedNow(tests);
      return named.length > 0 ? named : tests;
    },
    testOfRunningCode: (tests) => testsNamedNow(tests)[0],
    failFile: (error) => void circusState()?.unhandledErrors.push(error),
  };
}
