import { quietly } from '../language/quiet';
import { shared } from '../language/shared';
import { stopTracking } from './calls/senders';
import { closeJournal, openJournal } from './journal';
import { emit } from './lifecycle';
import { getRunner, type Scope } from './runner';

/** Something to undo when a test or a file ends. */
export interface Owned {
  readonly object: object;
  /** Set if undoing the item runs the user's code, which needs the other items still in place. */
  readonly endsFirst?: boolean;
  /** Undoes the item because the user asked for that. */
  restore(): void;
  /** Undoes the item because its test or file is over. This must call `disown` for the item. */
  end(): void;
}

interface Lifetime {
  /** The tests that run now, each with the errors that it must fail with. */
  running: Map<object, { scope: Scope; errors: Error[] }>;
  /** Each scope's list of what to undo, oldest first. */
  owned: Record<Scope, Set<Owned>>;
  /** The cached result of the runner's `mayAskAboutSenders`, until the next test starts. */
  mayAsk?: boolean | undefined;
  /** Set during `undoTogether`: the slots to update once all items are undone. */
  putOff?: Set<{ sync(): unknown }> | undefined;
}

const lifetime = shared<Lifetime>('lifetime', () => ({
  running: new Map(),
  owned: { worker: new Set(), file: new Set(), concurrent: new Set(), tests: new Set() },
}));

const { owned } = lifetime;

/** All scopes, the longest-lived first. */
const SCOPES: readonly Scope[] = ['worker', 'file', 'concurrent', 'tests'];

/**
 * The scope that a new spy belongs to. Throws if we would not notice the end of that scope, so call
 * this before changing anything.
 */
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
    // In V8, a Set's old tables point to its newer ones. Once an old table is in the old
    // generation, it keeps all later items from being collected young. So each test gets a new Set.
    if (owned[scope].delete(item) && owned[scope].size === 0) owned[scope] = new Set();
    left += owned[scope].size;
  }
  if (left === 0) stopTracking();
}

/**
 * All items to undo: those of the longest-lived scope first, and within a scope the oldest first.
 */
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

/**
 * Announces the teardown, unless other tests are running, whose code could be behind any change.
 */
export function teardownStarted(): void {
  if (lifetime.running.size <= 1) quietly(() => emit('teardown'));
}

/**
 * Ends a test, and returns the errors to fail it with. Tests that overlap may share spies in ways
 * that we cannot see, so what any of them spied on is restored when the last one ends.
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

/**
 * Fails the tests when they end, even if some code catches the error. If the list is empty, fails
 * the file.
 */
export function failLater(tests: readonly object[], error: Error): void {
  if (tests.length === 0) getRunner().failFile(error);
  for (const test of tests) lifetime.running.get(test)?.errors.push(error);
}

function isRunning(scope: Scope): boolean {
  for (const test of lifetime.running.values()) if (test.scope === scope) return true;
  return false;
}

/**
 * Undoes the items, newest first. Slots that several of them share are updated once, at the end.
 */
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

/**
 * Delays the slot's update until `undoTogether` is done. Returns false if that is not running, in
 * which case the caller must update the slot now.
 */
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
