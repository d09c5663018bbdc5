import type { AsyncLocalStorage } from 'node:async_hooks';
import { notesOn, withNotes } from '../../core/journal';
import { getRunner } from '../../core/runner';
import { teardownStarted, testFinished, testStarted } from '../../core/scopes';
import { groupBy } from '../../language/collections';
import { quietly } from '../../language/quiet';
import { misuse } from '../../text/misuse';

// Follows the start and end of each test under Jest. Hooks cannot tell us when a test is over: a
// set-up file's `afterEach` runs before the user's, and concurrent tests get none. So we listen to
// jest-circus through the state that it keeps in the sandbox. Loading that package for its
// `addEventHandler` would cost each test file more than all the rest of the set-up.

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
/** True from the start of the newest test until its first `afterEach` hook. */
let isInBody = false;
/** The concurrent tests that are running, each with its full name. */
const concurrent = new Map<object, string>();

/** The state of jest-circus. Undefined while `setupFiles` run, and under another test runner. */
export function circusState(): CircusState | undefined {
  if (state) return state;
  const key = Object.getOwnPropertySymbols(globalThis).find(
    (symbol) => symbol.description === 'JEST_STATE_SYMBOL',
  );
  return (state = key && (globals[key] as CircusState));
}

/**
 * Whether the running code belongs to a concurrent test. Up to 30.1, Jest starts all concurrent
 * tests of a file at once, and runs the other tests alongside them.
 */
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
  if (found && hasKnownShape(found) && !found.currentlyRunningTest) return;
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

function hasKnownShape({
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
 * Calls `onRunStart` when the run starts, and follows the tests from then on. Circus reads the
 * global test timeout at that point, so we put a getter there. Libraries read it earlier, so the
 * getter checks that the run has begun.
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
      if (found?.hasStarted && hasKnownShape(found)) {
        isFollowing = true;
        onRunStart();
        listen(found);
      }
      return timeout;
    },
  });
}

/**
 * Jest identifies the running concurrent test only by its name, which several tests may share. So
 * those tests each get an async context of ours.
 */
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
  // Under Jest 29 we may hold a copy of the test, so compare the `errors` array, which copies
  // share.
  return running !== undefined && running.errors !== errors;
}

function listen(found: CircusState): void {
  followTeardown(found);
  tellNamesakesApart(found);
  const handlers = globals[Symbol.for('EVENT_HANDLERS')] as EventHandler[] | undefined;
  if (!handlers) return listenToJest29(found);
  // Run before Jest's reporting handlers, so that they see any failure that we add.
  handlers.splice(1, 0, ({ name, test }) => {
    if (name === 'test_start') start(test, test, test.concurrent);
    else if (ENDINGS.includes(name)) finishAndReport(test);
  });
}

/**
 * Notices when a test's `afterEach` hooks begin. Jest 29 has no event for that, but every version
 * reads a hook's `fn` just before running it.
 */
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

/** @param run identifies this run of the test, or of only its body */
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
  // `test.failing` has already accepted the error as the expected failure, so do not add it again.
  if (!test.failing || reported.length > 0) test.errors.push(...late);
}

/**
 * Adds our notes to a failed test's first error.
 *
 * @param errors each is the thrown value, or a pair of that and an error with the test's location
 */
function addNotes(run: object, errors: unknown[]): void {
  const [thrown, place] = [errors[0]].flat();
  const notes = notesOn(run, thrown);
  if (!notes) return;
  const { stack, code } = Object(thrown) as { stack?: unknown; code?: unknown };
  // Jest writes its own message for a timeout, a thrown string and an error of `assert`. So there
  // the notes become a separate error.
  if (typeof stack !== 'string' || code === 'ERR_ASSERTION')
    return void errors.push(Object.assign(new Error(notes), { stack: notes }));
  // Change a copy, since the code may throw the same error object in another test.
  const descriptors = Object.getOwnPropertyDescriptors(thrown);
  for (const [key, value] of Object.entries(withNotes(thrown as Error, notes)))
    descriptors[key] = { value, writable: true, configurable: true };
  const copy = Object.defineProperties(
    Object.setPrototypeOf(new Error(), Object.getPrototypeOf(thrown) as object) as object,
    descriptors,
  );
  errors[0] = Array.isArray(errors[0]) ? [copy, place] : copy;
}

/** Jest 29 keeps its event handlers private, so we watch the state that they write. */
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
    if (child.type === 'test' && child.concurrent) followConcurrentBody(child);
}

/**
 * Ends the test when Jest sets its status. `currentlyRunningTest` would not do, since Jest does not
 * clear it for a skipped test.
 */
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

/**
 * Follows a concurrent test's body separately. Jest 29 starts the body at the beginning of the run,
 * and runs the hooks when the test's turn comes.
 */
function followConcurrentBody(test: CircusTest): void {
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
