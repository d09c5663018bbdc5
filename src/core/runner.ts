import type * as MatcherUtils from 'jest-matcher-utils';
import { isInPackage, normalPath } from '../language/paths';
import type { Callable } from '../language/reflection';
import { shared } from '../language/shared';
import { missingSetUp } from '../text/set-up';
import type { CallResult } from './calls/call';

/** The `mock` property of a `jest.fn` or `vi.fn`. */
export interface MockState {
  calls: unknown[][];
  contexts: unknown[];
  instances: unknown[];
  invocationCallOrder: number[];
  results: CallResult[];
  settledResults?: { type: string; value: unknown }[];
}

/** What a `jest.fn` and a `vi.fn` have in common. */
export interface RunnerMock extends Callable {
  readonly mock: MockState;
  getMockName(): string;
  mockName(name: unknown): unknown;
  getMockImplementation(): Callable | undefined;
  mockImplementation(implementation: Callable): unknown;
  mockClear(): unknown;
  mockReset(): unknown;
  mockRestore(): unknown;
}

/** The part of a matcher's `this` that both runners provide. */
export interface MatcherContext {
  isNot?: boolean;
  promise?: string;
  customTesters?: unknown[];
  equals(a: unknown, b: unknown, testers?: unknown[]): boolean;
  utils: Pick<typeof MatcherUtils, 'diff' | 'matcherHint' | 'EXPECTED_COLOR' | 'RECEIVED_COLOR'> & {
    iterableEquality: unknown;
  };
}

interface CoreModules {
  async_hooks: typeof import('node:async_hooks');
  child_process: typeof import('node:child_process');
  events: typeof import('node:events');
  fs: typeof import('node:fs');
  module: typeof import('node:module');
  path: typeof import('node:path');
  stream: typeof import('node:stream');
  timers: typeof import('node:timers');
  util: typeof import('node:util');
  vm: typeof import('node:vm');
}

/**
 * How long a spy lasts. `concurrent` is separate from `tests` because some runners start concurrent
 * tests early, alongside the ordinary ones. `worker` is for the spies of a worker's fixture, which
 * outlive the file.
 */
export type Scope = 'worker' | 'file' | 'concurrent' | 'tests';

/**
 * A plain mock whose implementation we have replaced, so that `when` rules can answer its calls.
 */
export interface Takeover {
  /** Runs what the mock would have run. */
  readonly real: Callable;
  readonly hasReal: boolean;
  /** False once the user has reset the mock, or given it another implementation. */
  isInForce(): boolean;
}

/** All that the rest of the package knows about Jest or Vitest. */
export interface Runner {
  createMock(): RunnerMock;
  /**
   * The runner's `spyOn`, through which we notice `restoreAllMocks`. Undefined if the adapter calls
   * `aroundRestoreAllMocks` itself.
   */
  readonly spyOn: ((object: object, key: string) => void) | undefined;
  /** Further properties that the runner reads from a function which claims to be a mock. */
  readonly mockMarks: ReadonlyMap<symbol, unknown>;
  /** Makes `result`, which may not be final yet, the outcome of that call of the mock. */
  attachResult(mock: RunnerMock, index: number, result: CallResult): void;
  /** Called with the result of each call, once the call has returned or thrown. */
  watchResult?(result: CallResult): void;
  /** Makes `answer` the implementation of a plain mock. Queued `…Once` values still go first. */
  takeOver(mock: RunnerMock, answer: Callable): Takeover;
  /** The runner's equality and diff, for use outside a matcher. */
  matcherContext(): MatcherContext;
  /** Returns the real core module of Node, even if the test mocks it. Undefined in a browser. */
  coreModule<Name extends keyof CoreModules>(name: Name): CoreModules[Name] | undefined;
  /** Whether the object is what one of Node's core modules exports. */
  isCoreModule(object: object): boolean;
  /** The exports of the core modules that are loaded, oldest first. */
  loadedCoreModules(): object[];
  /** If the object is a core module's exports, makes `import { key }` give the current value. */
  shareWithImports(object: object, key: PropertyKey): void;
  /** The runner's functions that undo what it has put on that object, such as `vi.unstubAllEnvs`. */
  undoersFor(holder: object): readonly (readonly [owner: object, key: string])[];
  /** Whether the file holds the runner's code that calls tests and hooks. */
  callsTests(file: string): boolean;
  /** Whether the config has the option `functions` on, even if no file has been transformed yet. */
  hasFunctionsOn(): boolean;
  /** The path of the running test file, once the runner tells it. */
  specFile(): string | undefined;
  /** False proves that the running test file has no assertion that rests on call sites. */
  mayAskAboutSenders(): boolean;
  /** Starts a timer that fake timers do not affect, and returns a function that cancels it. */
  startRealTimer(callback: () => void, milliseconds: number): () => void;
  /** Makes sure that we hear of the end of each running test. Throws if that cannot be done. */
  followTests(): void;
  /** Whether the runner itself is cleaning up after a file, in a worker that goes on. */
  isBetweenFiles(): boolean;
  /** The scope of the running code, in cases where the list of running tests does not show it. */
  scopeHint(): Scope | undefined;
  /** Of several tests that run at once, those that the running code may belong to. */
  narrowToCurrent(tests: object[]): object[];
  /** Of several tests that run at once, the one that the running code is known to belong to. */
  testOfRunningCode(tests: object[]): object | undefined;
  /** Fails the test file for an error that belongs to no test. */
  failFile(error: Error): void;
}

const installed = shared<{ runner?: Runner }>('runner', () => ({}));

export function setRunner(runner: Runner): void {
  installed.runner = runner;
}

export function getRunner(): Runner {
  if (installed.runner) return installed.runner;
  throw missingSetUp();
}

export function isSpec(file: string): boolean {
  const spec = getRunner().specFile();
  return spec !== undefined && normalPath(file) === normalPath(spec);
}

export function isPackageFile(file: string): boolean {
  return isInPackage(file, getRunner().specFile());
}

export function isRunnerMock(value: unknown): value is RunnerMock {
  return (
    typeof value === 'function' && (value as { _isMockFunction?: unknown })._isMockFunction === true
  );
}
