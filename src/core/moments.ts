import { shared } from '../language/shared';

/** The moments in the life of a test at which some part has work to do. */
type Moment =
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

const listeners = shared<Partial<Record<Moment, Map<string, () => void>>>>('moments', () => ({}));

/** @param name keeps each copy of the package from adding the same listener again */
export function on(moment: Moment, name: string, listener: () => void): void {
  (listeners[moment] ??= new Map()).set(name, listener);
}

export function tell(...moments: Moment[]): void {
  for (const moment of moments)
    for (const listener of listeners[moment]?.values() ?? []) listener();
}
