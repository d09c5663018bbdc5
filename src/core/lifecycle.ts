import { shared } from '../language/shared';

/** The points in the life of a test at which other parts of the package have work to do. */
type LifecycleEvent =
  /** The user's `afterEach` or `afterAll` hooks may begin. */
  | 'teardown'
  /** The user's `afterEach` or `afterAll` hooks are over. */
  | 'teardownOver'
  /** The code that runs next is not a teardown hook. */
  | 'noTeardown'
  /** `restoreAllMocks` is about to restore the runner's spies that were made after ours. */
  | 'restoreAll'
  /** `restoreAllMocks` has restored those spies, and ours come next. */
  | 'restoreAllOver'
  /** Our spies have been restored, and the mocks of other libraries may be gone too. */
  | 'restored'
  /** A test or the file is over. */
  | 'scopeEnd';

const listeners = shared<Partial<Record<LifecycleEvent, Map<string, () => void>>>>(
  'events',
  () => ({}),
);

/** @param name identifies the listener, so that several copies of a module add it only once */
export function on(event: LifecycleEvent, name: string, listener: () => void): void {
  (listeners[event] ??= new Map()).set(name, listener);
}

export function emit(...events: LifecycleEvent[]): void {
  for (const event of events) for (const listener of listeners[event]?.values() ?? []) listener();
}
