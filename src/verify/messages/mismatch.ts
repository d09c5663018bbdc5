import { anyArgs } from '../../core/calls/any-args';
import type { CallRecord } from '../../core/calls/call';
import { argumentsMatch } from '../../core/calls/match-arguments';
import type { MatcherContext } from '../../core/runner';
import { attempt } from '../../language/reflection';
import { listRanked } from './call-lines';
import { Comparison, pairOf } from './comparison';
import { excerptsOf } from './excerpt';
import { clipLine, section, type Section } from './failure';

// Explains why arguments did not match: which call came nearest, and how it differs.

const MAX_COMPARED_PARTS = 50;
/**
 * The comparison steps that all items of one ranking share, so that thousands of calls stay cheap.
 */
const RANKING_STEPS = 200_000;
const MAX_DIFF_LINES = 40;
const MAX_DIFF_LINE = 160;

/**
 * Lists calls that do not match, the nearest first, and adds the runner's diff for the nearest.
 *
 * @param all the calls that they are numbered among
 */
export function explainMismatch(
  context: MatcherContext,
  calls: readonly CallRecord[],
  expected: readonly unknown[],
  all = calls,
): Section[] {
  const ranked = nearestFirst(context, calls, (call) => [expected, call.args]);
  const best = ranked[0];
  return [
    listRanked(
      ranked.length > 1 ? 'Calls with other arguments, nearest first' : 'Call',
      ranked,
      all,
    ),
    best && diffOfArguments(context, expected, best.args),
  ];
}

/**
 * Sorts the items by how near their actual arguments come to the expected ones. The order is for
 * messages only, and never decides whether arguments match.
 */
export function nearestFirst<T>(
  context: MatcherContext,
  items: readonly T[],
  argumentsOf: (item: T) => [expected: readonly unknown[], actual: readonly unknown[]],
): T[] {
  const closeness = (item: T): number => {
    const [pattern, actual] = argumentsOf(item);
    const expected = expandAnyArgs(pattern, actual);
    const comparison = new Comparison(context, Math.max(20, RANKING_STEPS / items.length));
    const scores = expected
      .slice(0, Math.min(actual.length, MAX_COMPARED_PARTS))
      .map((wanted, index) => similarity(comparison, wanted, actual[index], 2));
    return (
      scores.reduce((sum, score) => sum + score, 0) - Math.abs(actual.length - expected.length) / 2
    );
  };
  return items
    .map((item) => ({ item, score: closeness(item) }))
    .sort((a, b) => b.score - a.score)
    .map(({ item }) => item);
}

/**
 * Whether the arguments differ from the pattern, or are too large to compare within the limit.
 *
 * @param callCount how many calls share that limit
 */
export function looksDifferent(
  context: MatcherContext,
  pattern: readonly unknown[],
  actual: readonly unknown[],
  callCount: number,
): boolean {
  const expected = expandAnyArgs(pattern, actual);
  const comparison = new Comparison(context, Math.max(20, RANKING_STEPS / callCount));
  return (
    expected.length !== actual.length ||
    !!comparison.firstDifference(expected, actual) ||
    comparison.isExhausted
  );
}

/** Puts the actual arguments in place of `anyArgs`, so that they show no difference. */
function expandAnyArgs(expected: readonly unknown[], actual: readonly unknown[]): unknown[] {
  let spare = Math.max(0, actual.length - expected.filter((arg) => arg !== anyArgs).length);
  const expanded: unknown[] = [];
  for (const arg of expected) {
    if (arg !== anyArgs) expanded.push(arg);
    else for (; spare > 0; spare--) expanded.push(actual[expanded.length]);
  }
  return expanded;
}

/** How alike two values are, from 0 for different types to 1 for equal values. */
function similarity(
  comparison: Comparison,
  wanted: unknown,
  actual: unknown,
  depth: number,
): number {
  if (Object.is(wanted, actual)) return 1;
  if (typeof actual === 'number' && typeof wanted === 'number')
    return 0.1 + (0.4 / (1 + Math.abs(actual - wanted)) || 0);
  if (typeof actual === 'string' && typeof wanted === 'string')
    return 0.1 + 0.8 * sharedEnds(wanted, actual);
  const pair = depth > 0 && !comparison.isExhausted ? pairOf(wanted, actual) : undefined;
  if (!pair)
    return comparison.firstDifference(wanted, actual)
      ? Number(typeof actual === typeof wanted) / 10
      : 1;
  const scores: number[] = [];
  for (const key of pair.keys()) {
    if (
      scores.push(
        similarity(comparison, pair.expected.read(key), pair.actual.read(key), depth - 1),
      ) >= MAX_COMPARED_PARTS
    )
      break;
    if (!comparison.takeStep()) break;
  }
  return scores.length === 0
    ? 1
    : 0.1 + (0.9 * scores.reduce((sum, score) => sum + score, 0)) / scores.length;
}

/**
 * The share of the longer text that the common start and end of both make up, from 0 to 1. At most
 * 1,000 characters are compared.
 */
function sharedEnds(a: string, b: string): number {
  const most = Math.min(a.length, b.length, 1000);
  let [start, end] = [0, 0];
  while (start < most && a[start] === b[start]) start++;
  while (end < most - start && a.at(-1 - end) === b.at(-1 - end)) end++;
  return (start + end) / Math.min(Math.max(a.length, b.length), 1001);
}

export function diffOfArguments(
  context: MatcherContext,
  expected: readonly unknown[],
  actual: readonly unknown[],
): Section {
  // A value that cannot be read cannot be compared. The list of calls shows it.
  const diff = attempt(() => {
    const excerpts = excerptsOf(context, expandAnyArgs(expected, actual), actual);
    return excerpts && context.utils.diff(...excerpts, { expand: false, contextLines: 3 });
  });
  const lines = diff?.split('\n') ?? [];
  const shown = lines.slice(0, MAX_DIFF_LINES).map((line) => clipLine(line, MAX_DIFF_LINE));
  return section('Difference in the arguments', shown, lines.length - shown.length);
}

/**
 * A hint for a call that misses a rule only by having more arguments. Those are easy to overlook:
 * React passes a component a second argument, and most calls of `fetch` pass options.
 */
export function trailingArgumentsHint(
  context: MatcherContext,
  rule: readonly unknown[],
  args: readonly unknown[],
): Section {
  const isOnlyFault =
    !argumentsMatch(context, args, rule) && argumentsMatch(context, args, [...rule, anyArgs]);
  return (
    isOnlyFault &&
    'The call differs only in having more arguments than the rule. To allow any, end calledWith() with anyArgs.'
  );
}
