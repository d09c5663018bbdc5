import { shared } from './shared';

/**
 * While `quiet` is set, every spy passes straight through. Our own code runs that way, so it
 * records nothing even when the user spies on `Map.prototype` or on a getter that we compare.
 */
export const activity = shared('activity', () => ({ quiet: false }));

/** Runs our own work without recording the calls that it makes. */
export function quietly<T>(work: () => T): T {
  const wasQuiet = activity.quiet;
  activity.quiet = true;
  try {
    return work();
  } finally {
    activity.quiet = wasQuiet;
  }
}
