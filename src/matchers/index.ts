import type { MatcherContext } from '../calls/runner';
import { runMatcher, type Check, type MatcherResult } from './matcher';
import type { MatcherName } from './names';
import { toBePartialSpyOf } from './to-be-partial-spy-of';
import { toHaveBeenCalledBy } from './to-have-been-called-by';
import { toHaveBeenCalledInOrder } from './to-have-been-called-in-order';
import { toHaveBeenCalledOn } from './to-have-been-called-on';
import { toHaveBeenCalledOnSuper } from './to-have-been-called-on-super';
import { toHaveBeenInvokedOnce } from './to-have-been-invoked-once';
import { toHaveBeenInvokedOnceWith } from './to-have-been-invoked-once-with';
import { toHaveBeenInvokedTimes } from './to-have-been-invoked-times';
import { toHaveBeenSelfCalled } from './to-have-been-self-called';
import { toHaveNoUnusedStubs } from './to-have-no-unused-stubs';
import { toHaveReceivedOnly } from './to-have-received-only';

const checks: Record<MatcherName, Check> = {
  toBePartialSpyOf,
  toHaveBeenCalledBy,
  toHaveBeenCalledInOrder,
  toHaveBeenCalledOn,
  toHaveBeenCalledOnSuper,
  toHaveBeenInvokedOnce,
  toHaveBeenInvokedOnceWith,
  toHaveBeenInvokedTimes,
  toHaveBeenSelfCalled,
  toHaveNoUnusedStubs,
  toHaveReceivedOnly,
};

/** Runs the matcher of that name. */
export function match(
  name: MatcherName,
  context: MatcherContext,
  received: unknown,
  args: unknown[],
): MatcherResult {
  return runMatcher(name, checks[name], context, received, args);
}
