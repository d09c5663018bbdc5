import { quietly } from '../language/quiet';
import { shared } from '../language/shared';
import { getRunner } from './runner';
import { addToScope, afterEachScope, ownedItems, type Owned } from './scopes';

/** Told during `restoreAllMocks`: before the runner restores the spies made since ours, and after. */
interface RestoreWatcher {
  before(): void;
  after(): void;
}

const signal = shared('restore-all', () => ({
  isArmed: false,
  retries: new Map<string, () => void>(),
  watchers: new Map<string, RestoreWatcher>(),
}));

export function aroundRestoreAllMocks(name: string, watcher: RestoreWatcher): void {
  signal.watchers.set(name, watcher);
}

/** Ties an item to the running test, or else to the file, and to `restoreAllMocks`. */
export function own(item: Owned): void {
  followRestoreAllMocks();
  addToScope(item);
}

/** For work that must wait until others' mocks are gone. */
export function afterEachRestore(name: string, retry: () => void): void {
  signal.retries.set(name, retry);
  afterEachScope(name, retry);
}

export function restoreEverything(): void {
  for (const item of ownedItems(!getRunner().isBetweenFiles()).reverse()) item.restore();
  retryAll();
}

function retryAll(): void {
  for (const retry of signal.retries.values()) retry();
}

/** Jest also calls `restoreAllMocks` when it tears a file down, even one that failed to load. */
function followRestoreAllMocks(): void {
  if (signal.isArmed) return;
  onRestoreAllMocks(() => {
    signal.isArmed = false;
    for (const watcher of signal.watchers.values()) watcher.before();
    // A spy added now is restored last in this same pass, after those that cover ours.
    onRestoreAllMocks(() => {
      for (const watcher of signal.watchers.values()) watcher.after();
      restoreEverything();
    });
  });
  signal.isArmed = true;
}

/** Neither runner has an event for it, so we watch a spy on a private object being undone. */
function onRestoreAllMocks(callback: () => void): void {
  let isWaiting = false;
  const sentinel = new Proxy(
    { method(): void {} },
    {
      defineProperty(target, key, descriptor): boolean {
        if (isWaiting) {
          isWaiting = false;
          quietly(callback);
        }
        return Reflect.defineProperty(target, key, descriptor);
      },
    },
  );
  getRunner().spyOn(sentinel, 'method');
  isWaiting = true;
}
