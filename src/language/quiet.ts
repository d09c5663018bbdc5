import { shared } from './shared';

/**
 * While `quiet` is set, no spy records. Our own code runs that way, and gets past stubs too, so it
 * works even when the user stubs `Map.prototype`. Where it runs the user's code, `isUsers` is set.
 */
export const activity = shared('activity', () => ({ quiet: false, isUsers: false }));

/** Runs our own work: it meets no spy and no stub. */
export function quietly<T>(work: () => T): T {
  const { quiet, isUsers } = activity;
  activity.quiet = true;
  activity.isUsers = false;
  try {
    return work();
  } finally {
    activity.quiet = quiet;
    activity.isUsers = isUsers;
  }
}

/** Runs the user's code inside ours: stubs answer its calls, and no spy records them. */
export function withStubs<T>(work: () => T): T {
  return quietly(() => {
    activity.isUsers = true;
    return work();
  });
}

/** Runs the user's code inside ours as the test itself would: spies record its calls. */
export function asUsersCode<T>(work: () => T): T {
  return quietly(() => {
    activity.quiet = false;
    return work();
  });
}
