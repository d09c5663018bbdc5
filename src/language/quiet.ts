import { shared } from './shared';

// Keeps our own work apart from the user's, so that spies and stubs do not act on our calls.

/**
 * While `quiet` is set, no spy records and no stub answers. Our own code runs that way, so it works
 * even when the user stubs `Map.prototype`. When our code calls the user's, `isUsers` is set as
 * well, and stubs answer again.
 */
export const activity = shared('activity', () => ({ quiet: false, isUsers: false }));

/** Whether the code that runs now is ours, and not the user's that ours has called. */
export function isOurOwnUse(): boolean {
  return activity.quiet && !activity.isUsers;
}

/** Runs our own code: no spy records its calls, and no stub answers them. */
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
