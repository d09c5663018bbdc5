import { withStubs } from '../language/quiet';
import { attempt, isObject, ownValue } from '../language/reflection';
import { anyArgs } from '../record/any-args';
import type { CallRecord } from '../record/call';
import { isEqual } from '../record/match-arguments';
import type { MatcherContext } from '../record/runner';
import { listCalls } from './call-lines';
import { clipLine, section, type Section } from './failure';

const MAX_COMPARED_PARTS = 50;
const MAX_DIFF_LINES = 24;
const MAX_DIFF_LINE = 110;
const MAX_DIFF_VALUES = 20_000;

/** Calls that do not match, the nearest first, and the runner's diff for that one. */
export function explainMismatch(
  context: MatcherContext,
  calls: readonly CallRecord[],
  expected: readonly unknown[],
): Section[] {
  const ranked = calls
    .map((call) => ({ call, score: closeness(context, call.args, expand(expected, call.args)) }))
    .sort((a, b) => b.score - a.score)
    .map(({ call }) => call);
  const best = ranked[0];
  return [
    listCalls(ranked.length > 1 ? 'Calls with other arguments, nearest first' : 'Call', ranked),
    best && diffOf(context, expand(expected, best.args), best.args),
  ];
}

/** Puts the actual arguments in place of `anyArgs`, so that they show no difference. */
function expand(expected: readonly unknown[], actual: readonly unknown[]): unknown[] {
  let spare = Math.max(0, actual.length - expected.filter((arg) => arg !== anyArgs).length);
  const expanded: unknown[] = [];
  for (const arg of expected) {
    if (arg !== anyArgs) expanded.push(arg);
    else for (; spare > 0; spare--) expanded.push(actual[expanded.length]);
  }
  return expanded;
}

function closeness(
  context: MatcherContext,
  actual: readonly unknown[],
  expected: readonly unknown[],
): number {
  const scores = expected
    .slice(0, actual.length)
    .map((wanted, index) => attempt(() => similarity(context, actual[index], wanted)) ?? 0);
  return (
    scores.reduce((sum, score) => sum + score, 0) - Math.abs(actual.length - expected.length) / 2
  );
}

/** From 0 to 1. It only orders the calls of a message, and never decides a match. */
function similarity(context: MatcherContext, actual: unknown, wanted: unknown): number {
  if (isEqual(context, actual, wanted)) return 1;
  if (typeof actual !== typeof wanted) return 0;
  const share = <T>(parts: T[], isSame: (part: T) => boolean): number =>
    0.1 + (0.8 * parts.filter(isSame).length) / Math.max(1, parts.length);
  if (typeof actual === 'number' && typeof wanted === 'number')
    return 0.1 + (0.4 / (1 + Math.abs(actual - wanted)) || 0);
  if (typeof actual === 'string' && typeof wanted === 'string') {
    const positions = Array.from(
      { length: Math.min(wanted.length, MAX_COMPARED_PARTS) },
      (_, index) => index,
    );
    return share(positions, (index) => actual[index] === wanted[index]);
  }
  if (!isObject(actual) || !isObject(wanted)) return 0.1;
  const sample = 'asymmetricMatch' in wanted ? ownValue(wanted, 'sample') : undefined;
  const fields = isObject(sample) ? sample : wanted;
  const keys = Array.isArray(fields)
    ? Object.keys(fields.slice(0, MAX_COMPARED_PARTS))
    : Object.keys(fields).slice(0, MAX_COMPARED_PARTS);
  return share(keys, (key) => isEqual(context, ownValue(actual, key), ownValue(fields, key)));
}

function diffOf(context: MatcherContext, expected: unknown[], actual: unknown[]): Section {
  let diff: string | null | undefined;
  try {
    // The runner's diff takes time with the product of the two sizes.
    if (isHuge(expected) && isHuge(actual)) return 'The arguments are too large for a diff.';
    diff = withStubs(() =>
      context.utils.diff(expected, actual, { expand: false, contextLines: 3 }),
    );
  } catch {
    // A value that cannot be read cannot be compared. The list of calls shows it.
    return undefined;
  }
  const lines = diff?.split('\n') ?? [];
  const shown = lines.slice(0, MAX_DIFF_LINES).map((line) => clipLine(line, MAX_DIFF_LINE));
  return section('Difference in the arguments', shown, lines.length - shown.length);
}

function isHuge(value: unknown): boolean {
  const reached = new Set([value]);
  let count = 0;
  for (const item of reached) {
    if (!isObject(item)) continue;
    for (const key of Object.keys(item)) {
      if (++count > MAX_DIFF_VALUES) return true;
      reached.add(ownValue(item, key));
    }
  }
  return false;
}
