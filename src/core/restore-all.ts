import { quietly } from '../language/quiet';
import { shared } from '../language/shared';
import { emit } from './lifecycle';
import { getRunner } from './runner';
import { addToScope, currentScope, ownedItems, undoTogether, type Owned } from './scopes';

// Makes the runner's `restoreAllMocks` restore our spies and replacements too.

const signal = shared('restore-all', () => ({ isArmed: false }));

/**
 * Has the item undone when its scope (the running test, or else the file) ends, or by
 * `restoreAllMocks`.
 */
export function own(item: Owned, scope = currentScope()): void {
  followRestoreAllMocks();
  addToScope(item, scope);
}

export function restoreEverything(): void {
  undoTogether(ownedItems(!getRunner().isBetweenFiles()), 'restore');
  emit('restored');
}

export function aroundRestoreAllMocks<T>(restoreMocks: () => T): T {
  quietly(() => emit('restoreAll'));
  const result = restoreMocks();
  quietly(() => {
    emit('restoreAllOver');
    restoreEverything();
  });
  return result;
}

/**
 * Listens for the next `restoreAllMocks`. Jest also calls that when it tears a file down, even a
 * file that failed to load.
 */
function followRestoreAllMocks(): void {
  if (signal.isArmed || !getRunner().spyOn) return;
  onRestoreAllMocks(() => {
    signal.isArmed = false;
    emit('restoreAll');
    // A spy that is added now is restored last in this same pass. So ours are restored after the
    // runner's spies that lie on top of them.
    onRestoreAllMocks(() => {
      emit('restoreAllOver');
      restoreEverything();
    });
  });
  signal.isArmed = true;
}

/**
 * Neither runner has an event for `restoreAllMocks`, so we spy on a private object and notice when
 * that spy is undone.
 */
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
  getRunner().spyOn!(sentinel, 'method');
  isWaiting = true;
}
