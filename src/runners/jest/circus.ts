import type { AsyncLocalStorage } from 'node:async_hooks';
import { notesOn, withNotes } from '../../core/journal';
import { getRunner } from '../../core/runner';
import { teardownStarted, testFinished, testStarted } from '../../core/scopes';
import { groupBy } from '../../language/collections';
import { quietly } from '../../language/quiet';
import { misuse } from '../../text/misuse';

// Hooks cannot tell us when a test is over: a set-up file's `afterEach` runs before the user's, and
// concurrent tests get none. So we listen to jest-circus, which keeps its state in the sandbox.
// Loading the package for its `addEventHandler` would cost each test file more than all the rest.

export interface CircusTest {
  readonly type: 'test';
  readonly name: string;
  readonly parent: DescribeBlock;
  readonly concurrent: boolean;
  readonly failing?: boolean;
  status: string | null;
  errors: unknown[];
  fn: () => unknown;
}

interface DescribeBlock {
  readonly type: 'describeBlock';
  readonly name: string;
  readonly parent?: DescribeBlock;
  readonly children: (DescribeBlock | CircusTest)[];
  readonly hooks?: { readonly type: string; fn: unknown }[];
}

interface CircusState {
  readonly hasStarted: boolean;
  currentlyRunningTest: CircusTest | null;
  readonly rootDescribeBlock: DescribeBlock;
  readonly unhandledErrors: unknown[];
}

type EventHandler = (event: { name: string; test: CircusTest }) => void;

const globals = globalThis as unknown as Record<symbol, unknown>;

const ENDINGS = ['test_done', 'test_skip', 'test_todo'];

let state: CircusState | undefined;
let namesakes: AsyncLocalStorage<CircusTest> | undefined;
let hasHeardOfTest = false;
/** No `afterEach` hook of the newest test has run yet. */
let isInBody = false;
/** The concurrent tests that run now, by their full names. */
const concurrent = new Map<object, string>();

/** Undefined while `setupFiles` run, and under another test runner. */
export function circusState(): CircusState | undefined {
  if (state) return state;
  const key = Object.getOwnPropertySymbols(globalThis).find(
    (symbol) => symbol.description === 'JEST_STATE_SYMBOL',
  );
  return (state = key && (globals[key] as CircusState));
}

/** Up to 30.1, Jest starts all concurrent tests of a file at once, and runs the others beside them. */
export function isConcurrentTest(nameOfRunning: () => string | undefined): boolean {
  return concurrent.size > 0 && [...concurrent.values()].includes(nameOfRunning()!);
}

export function isConcurrentRun(run: object): boolean {
  return concurrent.has(run);
}

/** Throws unless we hear of the start and the end of each test. */
export function checkCircus(hasFramework: boolean): void {
  if (hasHeardOfTest || !hasFramework) return;
  const found = circusState();
  if (found && isAsKnown(found) && !found.currentlyRunningTest) return;
  throw found
    ? misuse(
        'Spies cannot be restored after each test, because this jest-circus does not report its tests as 29.7 and 30 do.',
        'Use one of those versions, and do not redefine its globals in a set-up file.',
      )
    : misuse(
        'Spies cannot be restored after each test, because the test runner is not jest-circus.',
        'Remove testRunner from the Jest config.',
      );
}

function isAsKnown({
  hasStarted,
  currentlyRunningTest,
  rootDescribeBlock,
  unhandledErrors,
}: CircusState): boolean {
  return (
    typeof hasStarted === 'boolean' &&
    currentlyRunningTest !== undefined &&
    [rootDescribeBlock?.children, unhandledErrors].every(Array.isArray)
  );
}

/**
 * Follows the tests from the start of the run, and calls back then. Circus reads this global at that
 * moment. Libraries read it earlier, so we look whether the run has begun.
 */
export function followCircus(onRunStart: () => void): void {
  const key = Symbol.for('TEST_TIMEOUT_SYMBOL');
  let timeout = globals[key];
  let isFollowing = false;
  Object.defineProperty(globalThis, key, {
    configurable: true,
    set: (value: unknown) => (timeout = value),
    get(): unknown {
      const found = isFollowing ? undefined : circusState();
      if (found?.hasStarted && isAsKnown(found)) {
        isFollowing = true;
        onRunStart();
        listen(found);
      }
      return timeout;
    },
  });
}

/** Jest tells which concurrent test is running by its name alone, which several may have. */
function tellNamesakesApart(found: CircusState): void {
  const tests = blocksOf(found)
    .flatMap((block) => block.children)
    .filter((child): child is CircusTest => child.type === 'test' && child.concurrent);
  for (const test of [...groupBy(tests, fullNameOf).values()]
    .filter((group) => group.length > 1)
    .flat()) {
    const store = (namesakes ??= new (getRunner().coreModule(
      'async_hooks',
    )!.AsyncLocalStorage)<CircusTest>());
    const body = test.fn;
    test.fn = (...args: unknown[]): unknown => store.run(test, body, ...(args as []));
  }
}

/** Whether the running code is known to belong to another test of the same name. */
export function isIdleNamesake({ errors }: CircusTest): boolean {
  const running = namesakes?.getStore();
  // Under Jest 29 a run is a copy of its test.
  return running !== undefined && running.errors !== errors;
}

function listen(found: CircusState): void {
  followTeardown(found);
  tellNamesakesApart(found);
  const handlers = globals[Symbol.for('EVENT_HANDLERS')] as EventHandler[] | undefined;
  if (!handlers) return listenToJest29(found);
  // First, so that a failure is there when Jest's own handlers report the test.
  handlers.splice(1, 0, ({ name, test }) => {
    if (name === 'test_start') start(test, test, test.concurrent);
    else if (ENDINGS.includes(name)) finishAndReport(test);
  });
}

/** Jest 29 has no event for it, but each version reads a hook's function just before it runs it. */
function followTeardown(found: CircusState): void {
  const hooks = blocksOf(found).flatMap((block) => block.hooks ?? []);
  for (const hook of hooks.filter(({ type }) => type === 'afterEach')) {
    let { fn } = hook;
    Object.defineProperty(hook, 'fn', {
      set: (next: unknown) => (fn = next),
      get(): unknown {
        if (isInBody) teardownStarted();
        isInBody = false;
        return fn;
      },
    });
  }
}

function blocksOf({ rootDescribeBlock }: CircusState): DescribeBlock[] {
  const blocks = [rootDescribeBlock];
  for (const { children } of blocks)
    blocks.push(...children.filter((child) => child.type === 'describeBlock'));
  return blocks;
}

/** The name that `expect.getState()` knows a test by. */
export function fullNameOf(test: CircusTest): string {
  const names = [test.name];
  for (let block = test.parent; block.parent; block = block.parent) names.unshift(block.name);
  return names.join(' ');
}

/** @param run stands for this run of the test, or of its body alone */
function start(run: object, test: CircusTest, isConcurrent: boolean): void {
  hasHeardOfTest = isInBody = true;
  if (isConcurrent) quietly(() => concurrent.set(run, fullNameOf(test)));
  testStarted(run, isConcurrent ? 'concurrent' : 'tests');
}

function finish(run: object): Error[] {
  quietly(() => concurrent.delete(run));
  return testFinished(run);
}

function finishAndReport(test: CircusTest): void {
  const reported = test.errors.flat();
  if (reported.length > 0) quietly(() => addNotes(test, test.errors));
  const late = finish(test).filter((error) => !reported.includes(error));
  // `test.failing` has taken the error for what it expected.
  if (!test.failing || reported.length > 0) test.errors.push(...late);
}

/** @param errors each is what was thrown, or a pair of that and an error that has the test's place */
function addNotes(run: object, errors: unknown[]): void {
  const [thrown, place] = [errors[0]].flat();
  const notes = notesOn(run, thrown);
  if (!notes) return;
  const { stack, code } = Object(thrown) as { stack?: unknown; code?: unknown };
  // Jest words a timeout, a thrown text and an error of `assert` itself, so the notes come as one more error.
  if (typeof stack !== 'string' || code === 'ERR_ASSERTION')
    return void errors.push(Object.assign(new Error(notes), { stack: notes }));
  // A copy, as the code may throw the same error in another test.
  const descriptors = Object.getOwnPropertyDescriptors(thrown);
  for (const [key, value] of Object.entries(withNotes(thrown as Error, notes)))
    descriptors[key] = { value, writable: true, configurable: true };
  const copy = Object.defineProperties(
    Object.setPrototypeOf(new Error(), Object.getPrototypeOf(thrown) as object) as object,
    descriptors,
  );
  errors[0] = Array.isArray(errors[0]) ? [copy, place] : copy;
}

/** Jest 29 keeps its handlers private, so we watch what they write. */
function listenToJest29(found: CircusState): void {
  let current = found.currentlyRunningTest;
  Object.defineProperty(found, 'currentlyRunningTest', {
    get: () => current,
    set(next: CircusTest | null): void {
      current = next;
      if (next) followToItsEnd(next);
    },
  });
  for (const child of blocksOf(found).flatMap((block) => block.children))
    if (child.type === 'test' && child.concurrent) followEarlyBody(child);
}

/** A test that is skipped stays the running one, but gets a status like any other. */
function followToItsEnd(test: CircusTest): void {
  let { status } = test;
  start(test, test, false);
  Object.defineProperty(test, 'status', {
    configurable: true,
    enumerable: true,
    get: () => status,
    set(next: string): void {
      status = next;
      finishAndReport(test);
    },
  });
}

/** The body of a concurrent test runs at the top of the file, and its hooks when its turn comes. */
function followEarlyBody(test: CircusTest): void {
  const body = test.fn;
  test.fn = async (): Promise<void> => {
    const run = { ...test };
    start(run, test, true);
    let errors: Error[];
    try {
      await body();
    } catch (error) {
      const thrown = [error];
      quietly(() => addNotes(run, thrown));
      test.errors.push(...thrown.slice(1));
      throw thrown[0];
    } finally {
      errors = finish(run);
    }
    if (errors[0]) throw errors[0];
  };
}
