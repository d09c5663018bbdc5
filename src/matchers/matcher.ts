import { describeValue, misuse } from '../calls/misuse';
import { quietly } from '../calls/quiet';
import type { MatcherContext } from '../calls/runner';
import { joinSections, type Section } from '../report/failure';

/** What a matcher found. */
export interface Verdict {
  readonly pass: boolean;
  /** Stands for the received value in the message's first line. */
  readonly subject: string;
  /** Called only if the assertion fails. `not` is `'not '` under `.not`, else empty. */
  explain(not: string): Section[];
}

export type Check = (context: MatcherContext, received: unknown, args: unknown[]) => Verdict;

export interface MatcherResult {
  pass: boolean;
  message(): string;
}

/** Runs a matcher without recording what it calls, and gives its message the runner's heading. */
export function runMatcher(
  name: string,
  check: Check,
  context: MatcherContext,
  received: unknown,
  args: unknown[],
): MatcherResult {
  const verdict = quietly(() => check(context, received, args));
  const message = (): string => {
    const { isNot, promise } = context;
    const hint = context.utils.matcherHint(
      name,
      verdict.subject,
      args.length > 0 ? 'expected' : '',
      { isNot, promise },
    );
    return joinSections([hint, ...verdict.explain(verdict.pass ? 'not ' : '')]);
  };
  return { pass: verdict.pass, message: () => quietly(message) };
}

/** Refuses arguments that the matcher would ignore. */
export function checkArity(
  name: string,
  args: readonly unknown[],
  most: number,
  remedy: string,
): void {
  if (args.length <= most) return;
  const allowed = ['no arguments', 'one argument', 'at most two arguments'][most]!;
  throw misuse(
    `${name}() takes ${allowed}, but got ${args.map(describeValue).slice(0, 5).join(', ')}.`,
    remedy,
  );
}
