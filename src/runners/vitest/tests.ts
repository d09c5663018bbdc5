import { notesOn, withNotes } from '../../core/journal';
import { fileFinished, teardownStarted, testFinished, testStarted } from '../../core/scopes';
import { quietly } from '../../language/quiet';
import { shared } from '../../language/shared';
import { misuse } from '../../text/misuse';

// Follows the start and end of each test under Vitest. Hooks alone are not enough: without
// isolation, a set-up file that another one imports runs for the first test file only. So we check
// which tests are running whenever a spy needs to know.

/** The part of Vitest's tasks that we read. */
interface Task {
  readonly type: string;
  readonly concurrent?: boolean;
  readonly file: Task;
  readonly tasks?: readonly Task[];
  readonly result?: {
    state: string;
    startTime?: number;
    duration?: number;
    errors?: { message: string }[];
  };
  readonly context: { onTestFinished(callback: () => void): void };
  readonly onFinished?: unknown[];
}

interface WorkerState {
  readonly filepath?: string;
  readonly current?: Task;
  readonly config: { isolate?: boolean };
  /** The loaded modules: `moduleCache` in Vitest 3, and `evaluatedModules` since. */
  readonly moduleCache?: ReadonlyMap<string, unknown>;
  readonly evaluatedModules?: { readonly fileToModulesMap?: ReadonlyMap<string, unknown> };
}

const progress = shared<{
  file?: string | undefined;
  hasConcurrency?: boolean | undefined;
  followed: Set<Task>;
}>('vitest-tests', () => ({ followed: new Set() }));

/** Tests whose last callback has run, though Vitest has not closed them yet. */
const ended = new WeakSet<Task>();

export function workerState(): WorkerState | undefined {
  return (globalThis as { __vitest_worker__?: WorkerState }).__vitest_worker__;
}

export function followVitestTests(): void {
  const state = workerState();
  if (!state) {
    throw misuse(
      'Spies cannot be restored after each test, because this Vitest does not tell which test is running.',
      'Use Vitest 3.2, 4 or 5 with its own test runner.',
    );
  }
  const { current, filepath } = state;
  if (filepath !== progress.file) startFile(filepath);
  if (!current) return;
  const running = runningTests(current);
  // A test that has ended but is still running is being retried, unless its state is final.
  const needsFollowing = (test: Task): boolean =>
    !ended.has(test) || test.result?.state === 'run' || running.length === 1;
  for (const test of running)
    if (!progress.followed.has(test) && needsFollowing(test)) follow(test);
  // A test can still spy after its last callback has run, such as at the end of `aroundEach`. Those
  // spies end here.
  for (const test of progress.followed) if (!isRunning(test)) finish(test);
}

/**
 * Ends the previous file first, which is still open if it failed to load or ran no hook of ours.
 */
function startFile(file: string | undefined): void {
  fileFinished();
  progress.file = file;
  progress.hasConcurrency = undefined;
  progress.followed.clear();
}

function isRunning({ result }: Task): boolean {
  return result?.startTime !== undefined && result.duration === undefined;
}

function runningTests(current: Task): Task[] {
  const hasConcurrency = (task: Task): boolean =>
    !!task.concurrent || !!task.tasks?.some(hasConcurrency);
  const within = (task: Task): Task[] =>
    isRunning(task) ? (task.tasks?.flatMap(within) ?? [task]) : [];
  if (!isRunning(current.file)) return [];
  progress.hasConcurrency ??= hasConcurrency(current.file);
  if (progress.hasConcurrency) return within(current.file);
  return current.type === 'test' ? within(current) : [];
}

function follow(test: Task): void {
  progress.followed.add(test);
  testStarted(test);
  followTeardown(test);
  // A retry keeps the errors of the earlier tries.
  const earlierErrors = test.result?.errors?.length ?? 0;
  test.context.onTestFinished(() => {
    // A test that began in the meantime may be using this test's spies, so register it first.
    if (progress.hasConcurrency) {
      for (const other of runningTests(test))
        if (!ended.has(other) && !progress.followed.has(other)) follow(other);
    }
    ended.add(test);
    const reported =
      test.result?.state === 'fail' ? (test.result.errors ?? []).map(({ message }) => message) : [];
    const first = test.result?.errors?.[earlierErrors];
    if (first) quietly(() => addNotes(test, first));
    const error = finish(test).find(({ message }) => !reported.includes(message));
    if (error) throw error;
  });
  // Make our callback run last. Vitest runs the newest first, and the user's may still need the
  // spies.
  test.onFinished?.unshift(test.onFinished.pop());
  ended.delete(test);
}

/** @param error Vitest's own copy of what was thrown */
function addNotes(test: Task, error: { message: string }): void {
  const notes = notesOn(test, error);
  if (notes) Object.assign(error, withNotes(error, notes));
}

export function concurrentTestsIn(task: Task): Task[] {
  return task.tasks?.flatMap(concurrentTestsIn) ?? (task.concurrent ? [task] : []);
}

/**
 * Notices when a test's `afterEach` hooks begin. Vitest writes the test's state just before them,
 * when the body is over.
 */
function followTeardown({ result }: Task): void {
  if (result?.state !== 'run') return;
  Object.defineProperty(result, 'state', {
    get: () => 'run',
    set(value: string): void {
      if (value === 'run') return;
      Object.defineProperty(result, 'state', { value, writable: true });
      teardownStarted();
    },
  });
}

function finish(test: Task): Error[] {
  progress.followed.delete(test);
  return testFinished(test);
}
