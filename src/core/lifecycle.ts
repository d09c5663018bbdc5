import { shared } from '../language/shared';

/** The moments in the life of a test at which some part has work to do. */
type LifecycleEvent =
  /** The user's `afterEach` or `afterAll` hooks may begin. */
  | 'teardown'
  /** Those hooks are over. */
  | 'teardownOver'
  /** What runs next is no teardown. */
  | 'noTeardown'
  /** `restoreAllMocks` is about to restore the runner's spies that were made since ours. */
  | 'restoreAll'
  /** It has done so, and ours come next. */
  | 'restoreAllOver'
  /** All of ours have ended, and others' mocks may be gone too. */
  | 'restored'
  /** A test or the file is over. */
  | 'scopeEnd';

const listeners = shared<Partial<Record<LifecycleEvent, Map<string, () => void>>>>(
  'events',
  () => ({}),
);

/** @param name keeps each copy of the package from adding the same listener again */
export function on(event: LifecycleEvent, name: string, listener: () => void): void {
  (listeners[event] ??= new Map()).set(name, listener);
}

export function emit(...events: LifecycleEvent[]): void {
  for (const event of events) for (const listener of listeners[event]?.values() ?? []) listener();
}
