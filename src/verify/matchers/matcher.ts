import type { MatcherContext } from '../../core/runner';
import { describeValue, misuse } from '../../text/misuse';
import type { Section } from '../messages/failure';

/** What a matcher found. */
export interface Verdict {
  readonly pass: boolean;
  /** The text for the received value in the message's first line, as in `expect(Orders#save)`. */
  readonly subject: string;
  /** Called only if the assertion fails. `not` is `'not '` under `.not`, else empty. */
  explain(not: string): Section[];
}

export type Check = (context: MatcherContext, received: unknown, args: unknown[]) => Verdict;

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
