import { shared } from '../../language/shared';
import { on } from '../lifecycle';
import { isIntact, putBack, type Slot } from './slot';

// A spy may end while something else (the runner's `spyOn`, fake timers) lies on top of it. When that
// is undone in its turn, it puts our function back, and we remove it then.

// Weak, as most were overwritten for good.
const leftovers = shared('leftovers', () => new Set<WeakRef<Slot>>());

export function rememberLeftover(slot: Slot): void {
  leftovers.add(new WeakRef(slot));
}

export function sweepLeftovers(): void {
  if (leftovers.size === 0) return;
  for (const reference of [...leftovers].reverse()) {
    const slot = reference.deref();
    if (slot && !isIntact(slot)) continue;
    if (slot?.installed) putBack(slot);
    leftovers.delete(reference);
  }
}

on('restored', 'leftovers', sweepLeftovers);
