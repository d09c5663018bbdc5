import { shared } from '../../language/shared';
import { on } from '../lifecycle';
import { isIntact, putBack, type Slot } from './slot';

// A spy may end while something else, such as the runner's `spyOn` or fake timers, lies on top of
// it. When that is undone later, it puts our function back. This file remembers such slots, and
// removes our function then.

// The references are weak, because most of these slots were overwritten for good.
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
