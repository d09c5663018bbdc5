import { quietly } from '../language/quiet';
import { shared } from '../language/shared';
import { stopTracking } from './calls/senders';
import { closeJournal, openJournal } from './journal';
import { emit } from './lifecycle';
import { getRunner, type Scope } from './runner';

/** Something that lasts as long as a test or a file. */
export interface Owned {
  readonly object: object;
  /** Set if its undoing runs the user's code, which the other items have to outlast. */
  readonly endsFirst?: boolean;
  /** The user asked for it to be undone. */
  restore(): void;
  /** Its test or file is over. It must `disown` itself. */
  end(): void;
}

interface Lifetime {
  /** The tests that run now, each with the errors that it must fail with. */
  running: Map<object, { scope: Scope; errors: Error[] }>;
  /** Each scope's list of what to undo, oldest first. */
  owned: Record<Scope, Set<Owned>>;
  /** The runner's answer, until the next test starts. */
  mayAsk?: boolean | undefined;
  /** Set while many things end at once: what is to be brought up to date afterwards. */
  putOff?: Set<{ sync(): unknown }> | undefined;
}

const lifetime = shared<Lifetime>('lifetime', () => ({
  running: new Map(),
  owned: { worker: new Set(), file: new Set(), concurrent: new Set(), tests: new Set() },
}));

const { owned } = lifetime;

/** The longest-lived first. */
const SCOPES: readonly Scope[] = ['worker', 'file', 'concurrent', 'tests'];

/** Throws if the end of that scope cannot be guaranteed, so ask before anything is changed. */
export function currentScope(): Scope {
  const runner = getRunner();
  runner.followTests();
  return runner.scopeHint() ?? (isRunning('tests') ? 'tests' : 'file');
}

export function addToScope(item: Owned, scope: Scope): void {
  owned[scope].add(item);
}

export function disown(item: Owned): void {
  let left = 0;
  for (const scope of SCOPES) {
    // A Set that has shrunk leads from its old tables to the new, and one of those that has aged keeps
    // all later items from the young collector. So each test gets a fresh one.
    if (owned[scope].delete(item) && owned[scope].size === 0) owned[scope] = new Set();
    left += owned[scope].size;
  }
  if (left === 0) stopTracking();
}

/** The longest-lived first, and within a scope the oldest first. */
export function ownedItems(withWorker = true): Owned[] {
  return SCOPES.slice(withWorker ? 0 : 1).flatMap((scope) => [...owned[scope]]);
}

export function testStarted(test: object, scope: Scope = 'tests'): void {
  quietly(() => {
    lifetime.running.set(test, { scope, errors: [] });
    openJournal(test);
    lifetime.mayAsk = undefined;
    emit('noTeardown');
  });
}

/** While other tests run, what changes may be the doing of their code. */
export function teardownStarted(): void {
  if (lifetime.running.size <= 1) quietly(() => emit('teardown'));
}

/**
 * Returns the errors to fail the test with. Tests that overlap may share spies in ways that we
 * cannot see, so what any of them spied on is restored when the last one ends.
 */
export function testFinished(test: object): Error[] {
  return quietly(() => {
    const errors = lifetime.running.get(test)?.errors ?? [];
    lifetime.running.delete(test);
    closeJournal(test);
    emit('teardownOver', 'noTeardown');
    const over: Owned[] = [];
    const stillUsed = new Set<object>();
    for (const scope of ['concurrent', 'tests'] as const) {
      const goesOn = isRunning(scope);
      for (const item of owned[scope]) {
        if (goesOn) stillUsed.add(item.object);
        else over.push(item);
      }
    }
    if (over.length > 0 || lifetime.running.size === 0)
      endAll(over.filter((item) => !stillUsed.has(item.object)));
    if (lifetime.running.size === 0) emit('teardown');
    return errors;
  });
}

export function fileFinished(): void {
  quietly(() => {
    for (const test of lifetime.running.keys()) closeJournal(test);
    lifetime.running.clear();
    lifetime.mayAsk = undefined;
    emit('teardownOver', 'noTeardown');
    endAll(ownedItems(false));
  });
}

/** The tests that the running code may belong to. */
export function currentTests(): object[] {
  getRunner().followTests();
  return getRunner().narrowToCurrent([...lifetime.running.keys()]);
}

/** Fails the tests when they end, whoever catches the error. With no test, fails the file. */
export function failLater(suspects: readonly object[], error: Error): void {
  if (suspects.length === 0) getRunner().failFile(error);
  for (const test of suspects) lifetime.running.get(test)?.errors.push(error);
}

function isRunning(scope: Scope): boolean {
  for (const test of lifetime.running.values()) if (test.scope === scope) return true;
  return false;
}

/** Newest first. */
export function undoTogether(items: Owned[], how: 'end' | 'restore'): void {
  const putOff = (lifetime.putOff = new Set<{ sync(): unknown }>());
  try {
    for (const item of items.reverse()) if (item.endsFirst) item[how]();
    for (const item of items) if (!item.endsFirst) item[how]();
  } finally {
    lifetime.putOff = undefined;
    for (const slot of putOff) slot.sync();
  }
}

/** Returns false if nothing is ending, and the slot is to be brought up to date now. */
export function putOffWhileEnding(slot: { sync(): unknown }): boolean {
  return lifetime.putOff?.add(slot) !== undefined;
}

function endAll(items: Owned[]): void {
  undoTogether(items, 'end');
  emit('restored', 'scopeEnd');
}

export function mayAskAboutSenders(): boolean {
  return (lifetime.mayAsk ??= getRunner().mayAskAboutSenders());
}
