import type { MatcherContext } from '../../core/runner';
import type { PartialSpyMatchers } from './types';

export type MatcherName = keyof PartialSpyMatchers<void>;

type MatcherResult = { pass: boolean; message(): string };

export type Match = (
  name: MatcherName,
  context: MatcherContext,
  received: unknown,
  args: unknown[],
) => MatcherResult;

type Matcher = (this: MatcherContext, received: unknown, ...args: unknown[]) => MatcherResult;

// A record, so that the compiler misses none.
const NAMES: Record<MatcherName, true> = {
  toBePartialSpyOf: true,
  toHaveBeenCalledBy: true,
  toHaveBeenCalledInOrder: true,
  toHaveBeenCalledOn: true,
  toHaveBeenCalledOnSuper: true,
  toHaveBeenInvokedOnce: true,
  toHaveBeenInvokedOnceWith: true,
  toHaveBeenInvokedTimes: true,
  toHaveBeenSelfCalled: true,
  toHaveNoUnusedStubs: true,
  toHaveReceivedOnly: true,
};

/** The argument of `expect.extend`. A test file that does not use us never loads their code. */
export function lazyMatchers(load: () => Match): Record<string, Matcher> {
  const matcher = (name: MatcherName): Matcher =>
    function (received, ...args) {
      return load()(name, this, received, args);
    };
  return Object.fromEntries(
    (Object.keys(NAMES) as MatcherName[]).map((name) => [name, matcher(name)]),
  );
}
