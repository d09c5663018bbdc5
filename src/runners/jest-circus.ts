import { testFinished, testStarted } from '../lifetime/scopes';

// Hooks cannot tell us when a test is over: a set-up file's `afterEach` runs before the user's, and
// concurrent tests get none. So we listen to jest-circus, which keeps its state in the sandbox.
// Loading the package for its `addEventHandler` would cost each test file more than all the rest.

export interface CircusTest {
  readonly type: 'test';
  readonly name: string;
  readonly parent: DescribeBlock;
  readonly concurrent: boolean;
  errors: unknown[];
  fn: () => unknown;
}

interface DescribeBlock {
  readonly type: 'describeBlock';
  readonly name: string;
  readonly parent?: DescribeBlock;
  readonly children: (DescribeBlock | CircusTest)[];
}

interface CircusState {
  currentlyRunningTest: CircusTest | null;
  readonly rootDescribeBlock: DescribeBlock;
  readonly unhandledErrors: unknown[];
}

type EventHandler = (event: { name: string; test: CircusTest }) => void;

const globals = globalThis as unknown as Record<symbol, unknown>;

let hasEarlyTests = false;

/** Jest 29 starts all concurrent tests of a file at once, and runs the other tests beside them. */
export function startsConcurrentTestsEarly(): boolean {
  return hasEarlyTests;
}

export function circusState(): CircusState {
  const key = Object.getOwnPropertySymbols(globalThis).find(
    (symbol) => symbol.description === 'JEST_STATE_SYMBOL',
  );
  if (key) return globals[key] as CircusState;
  throw new Error(
    'partial-spy: spies cannot be restored after each test, because the test runner is not jest-circus.\nRemove testRunner from the Jest config.',
  );
}

/** Calls back when the file's tests are collected and about to run: circus then reads this global. */
export function onRunStart(callback: () => void): void {
  const key = Symbol.for('TEST_TIMEOUT_SYMBOL');
  let timeout = globals[key];
  Object.defineProperty(globalThis, key, {
    configurable: true,
    set: (value: unknown) => (timeout = value),
    get(): unknown {
      Object.defineProperty(globalThis, key, {
        value: timeout,
        writable: true,
        configurable: true,
      });
      callback();
      return timeout;
    },
  });
}

/** To be called at the start of the run. */
export function followTests(): void {
  const handlers = globals[Symbol.for('EVENT_HANDLERS')] as EventHandler[] | undefined;
  if (!handlers) return followTestsOfJest29(circusState());
  // First, so that a failure is there when Jest's own handlers report the test.
  handlers.splice(1, 0, ({ name, test }) => {
    if (name === 'test_started') testStarted(test);
    else if (name === 'test_done') finish(test);
  });
}

/** The name that `expect.getState()` knows a test by. */
export function fullNameOf(test: CircusTest): string {
  const names = [test.name];
  for (let block = test.parent; block.parent; block = block.parent) names.unshift(block.name);
  return names.join(' ');
}

function finish(test: CircusTest): void {
  const reported = test.errors.flat();
  test.errors.push(...testFinished(test).filter((error) => !reported.includes(error)));
}

/** Jest 29 keeps its handlers private, and starts concurrent tests ahead of their events. */
function followTestsOfJest29(state: CircusState): void {
  let current = state.currentlyRunningTest;
  Object.defineProperty(state, 'currentlyRunningTest', {
    get: () => current,
    set(next: CircusTest | null): void {
      if (current && !current.concurrent) finish(current);
      current = next;
      if (next && !next.concurrent) testStarted(next);
    },
  });
  const blocks = [state.rootDescribeBlock];
  for (const block of blocks) {
    for (const child of block.children) {
      if (child.type === 'describeBlock') blocks.push(child);
      else if (child.concurrent) followConcurrentTest(child);
    }
  }
}

function followConcurrentTest(test: CircusTest): void {
  hasEarlyTests = true;
  const body = test.fn;
  test.fn = async (): Promise<void> => {
    testStarted(test, 'earlyTests');
    let errors: Error[];
    try {
      await body();
    } finally {
      errors = testFinished(test);
    }
    if (errors[0]) throw errors[0];
  };
}
