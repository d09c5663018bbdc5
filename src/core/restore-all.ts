import { quietly } from '../language/quiet';
import { shared } from '../language/shared';
import { emit } from './lifecycle';
import { getRunner } from './runner';
import { addToScope, currentScope, ownedItems, undoTogether, type Owned } from './scopes';

const signal = shared('restore-all', () => ({ isArmed: false }));

/** Ties an item to the running test, or else to the file, and to `restoreAllMocks`. */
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

/** Jest also calls `restoreAllMocks` when it tears a file down, even one that failed to load. */
function followRestoreAllMocks(): void {
  if (signal.isArmed || !getRunner().spyOn) return;
  onRestoreAllMocks(() => {
    signal.isArmed = false;
    emit('restoreAll');
    // A spy added now is restored last in this same pass, after those that cover ours.
    onRestoreAllMocks(() => {
      emit('restoreAllOver');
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
  getRunner().spyOn!(sentinel, 'method');
  isWaiting = true;
}
