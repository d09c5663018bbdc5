import { quietly } from '../language/quiet';
import { shared } from '../language/shared';
import { getRunner } from '../record/runner';
import { addToScope, afterEachScope, ownedItems, type Owned } from './scopes';

const signal = shared<{ isArmed: boolean; retries: Map<string, () => boolean> }>(
  'restore-all',
  () => ({ isArmed: false, retries: new Map() }),
);

/** Ties an item to the running test, or else to the file, and to `restoreAllMocks`. */
export function own(item: Owned): void {
  followRestoreAllMocks();
  addToScope(item);
}

/** For work that must wait until others' mocks are gone. It returns whether some is left. */
export function afterEachRestore(name: string, retry: () => boolean): void {
  signal.retries.set(name, retry);
  afterEachScope(name, retry);
}

/** Returns whether something has to wait for others' mocks. */
export function restoreEverything(): boolean {
  for (const item of ownedItems(!getRunner().isBetweenFiles()).reverse()) item.restore();
  return retryAll();
}

function retryAll(): boolean {
  return [...signal.retries.values()].filter((retry) => retry()).length > 0;
}

/** Jest also calls `restoreAllMocks` when it tears a file down, even one that failed to load. */
function followRestoreAllMocks(): void {
  if (signal.isArmed) return;
  onRestoreAllMocks(() => {
    signal.isArmed = false;
    // A spy added now is restored last in this same pass, after those that cover ours.
    if (restoreEverything()) onRestoreAllMocks(retryAll);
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
