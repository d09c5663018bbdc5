import { quietly } from '../calls/quiet';
import { getRunner } from '../calls/runner';
import { shared } from '../calls/shared';
import { hasLeftovers, sweepLeftovers } from './leftovers';
import { ownedItems } from './lifetime';

const signal = shared('restore-signal', () => ({ isArmed: false }));

export function restoreEverything(): void {
  for (const item of ownedItems().reverse()) item.restore();
  sweepLeftovers();
}

/**
 * Makes the runner's next `restoreAllMocks` restore our spies too. Jest also calls that when it
 * tears a file down, even one that failed to load.
 */
export function followRestoreAllMocks(): void {
  if (signal.isArmed) return;
  onRestoreAllMocks(() => {
    signal.isArmed = false;
    restoreEverything();
    // A spy added now is restored last in this same pass, after those that cover ours.
    if (hasLeftovers()) onRestoreAllMocks(sweepLeftovers);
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
