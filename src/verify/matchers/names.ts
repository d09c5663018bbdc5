import type { MatcherContext } from '../../core/runner';
import type { PartialSpyMatchers } from './types';

// What the set-up file needs to register the matchers without loading their code.

export type MatcherName = keyof PartialSpyMatchers<void>;

type MatcherResult = { pass: boolean; message(): string };

export type Match = (
  name: MatcherName,
  context: MatcherContext,
  received: unknown,
  args: unknown[],
) => MatcherResult;

type Matcher = (this: MatcherContext, received: unknown, ...args: unknown[]) => MatcherResult;

// This is a record and not an array, so that the compiler reports a missing name.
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

/**
 * The argument of `expect.extend`. Each matcher loads the real code when it is called, so a test
 * file that uses none of them does not pay for loading it.
 */
export function lazyMatchers(load: () => Match): Record<string, Matcher> {
  const matcher = (name: MatcherName): Matcher =>
    function (received, ...args) {
      return load()(name, this, received, args);
    };
  return Object.fromEntries(
    (Object.keys(NAMES) as MatcherName[]).map((name) => [name, matcher(name)]),
  );
}
