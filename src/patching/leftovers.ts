import { shared } from '../language/shared';
import { afterEachRestore } from '../lifetime/restore-all';

/**
 * A patch that was restored while something else (the runner's `spyOn`, fake timers) lay on top of
 * it. When that is undone in its turn, it puts our function back, and we remove it then.
 */
interface Leftover {
  /** Returns whether it is gone now. */
  tidy(): boolean;
}

// Weak, as most were overwritten for good.
const leftovers = shared('leftovers', () => new Set<WeakRef<Leftover>>());

export function rememberLeftover(leftover: Leftover): void {
  leftovers.add(new WeakRef(leftover));
}

/** Returns whether some are still covered. */
export function sweepLeftovers(): boolean {
  if (leftovers.size === 0) return false;
  for (const reference of [...leftovers].reverse()) {
    if (reference.deref()?.tidy() !== false) leftovers.delete(reference);
  }
  return leftovers.size > 0;
}

afterEachRestore('leftovers', sweepLeftovers);
