import { adviseDeep } from '../../attach/deep/hints';
import { realTargetOf } from '../../attach/parts';
import { spyBehind } from '../../attach/subjects';
import { quietly } from '../../language/quiet';
import { isObject } from '../../language/reflection';
import { joinSections } from '../messages/failure';
import type { Check } from './matcher';
import type { Match, MatcherName } from './names';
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

/**
 * The hint to use the option `deep`, if it applies to the value or, for a handle, to its object.
 */
function deepHintFor(received: unknown): string | undefined {
  const spy = spyBehind(received);
  const target = spy ? (spy.holder ?? spy.target) : received;
  return isObject(target) ? adviseDeep(realTargetOf(target)) : undefined;
}

/** Runs a matcher without recording what it calls, and gives its message the runner's heading. */
export const match: Match = (name, context, received, args) => {
  const verdict = quietly(() => checks[name](context, received, args));
  const message = (): string => {
    const { isNot, promise, utils } = context;
    const expected = args.length > 0 ? 'expected' : '';
    const hint = utils.matcherHint(name, verdict.subject, expected, { isNot, promise });
    return joinSections([
      hint,
      ...verdict.explain(verdict.pass ? 'not ' : ''),
      deepHintFor(received),
    ]);
  };
  return { pass: verdict.pass, message: () => quietly(message) };
};
