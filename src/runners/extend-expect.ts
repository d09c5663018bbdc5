import type { MatcherContext } from '../core/runner';
import { lazyMatchers, type Match } from '../verify/matchers/names';
import { equalityTester, snapshotSerializer } from './transparency';

/** What Jest's and Vitest's `expect` have in common. */
export interface Expect {
  extend(matchers: object): void;
  addEqualityTesters(testers: unknown[]): void;
  addSnapshotSerializer(serializer: object): void;
  anything(): unknown;
}

export function extendExpect(expect: Expect, loadMatchers: () => Match): void {
  expect.extend(lazyMatchers(loadMatchers));
  expect.addEqualityTesters([equalityTester]);
  expect.addSnapshotSerializer(snapshotSerializer);
}

/** Gets the runner's equality from an asymmetric matcher, the only source outside an assertion. */
export function matcherContextOf(expect: Expect): MatcherContext {
  return (expect.anything() as { getMatcherContext(): MatcherContext }).getMatcherContext();
}
