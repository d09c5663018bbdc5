import type { MatcherContext } from '../../core/runner';
import { classNameOf, isObject } from '../../language/reflection';
import { clip, printValue, singleLine } from '../../text/print-value';
import { Comparison, pairOf } from './comparison';

// The runner's diff and printer take time with the size of the values, or with the number of paths
// through them. So they get small copies: what differs, and a little around it.

const MAX_STEPS = 1_000_000;
const MAX_DIFFERENCES = 6;
/** Below this depth, the way to a difference is written as one path. */
const MAX_DEPTH = 4;
const MAX_PARTS = 8;
const MAX_TEXT = 80;
const CHARACTERS_AROUND = 35;
const LINES_AROUND = 2;

type Both = [expected: unknown, actual: unknown];

/** Undefined if no difference was found within the bounds. */
export function excerptsOf(
  context: MatcherContext,
  expected: unknown,
  actual: unknown,
): Both | undefined {
  const comparison = new Comparison(context, MAX_STEPS);
  let left = MAX_DIFFERENCES;

  const cut = (wanted: unknown, given: unknown, depth: number): Both => {
    const pair = pairOf(wanted, given);
    if (!pair) return (left--, cutLeaves(wanted, given));
    if (depth >= MAX_DEPTH) {
      const found = comparison.firstDifference(wanted, given);
      if (!found) return [sketch(given), sketch(given)];
      const path =
        found.path.length > 12
          ? [...found.path.slice(0, 3), `(${found.path.length - 9} more)`, ...found.path.slice(-6)]
          : found.path;
      return cut(found.expected, found.actual, depth).map((leaf) => ({
        [path.join('.')]: leaf,
      })) as Both;
    }
    comparison.assumeEqual(wanted, given);
    const isSmall = Math.max(pair.expected.size, pair.actual.size) <= MAX_PARTS;
    const isList = pair.expected.kind === 'list';
    // In a long list, an item is shown under its index.
    const copies = [0, 1].map(() =>
      isList && isSmall ? [] : namedLike(given as object),
    ) as Record<string, unknown>[];
    let omitted = 0;
    for (const key of pair.keys()) {
      const values: Both = [pair.expected.read(key), pair.actual.read(key)];
      const isMissing = isList && !(pair.expected.has(key) && pair.actual.has(key));
      const differs =
        left > 0 && (isMissing || comparison.firstDifference(...values) !== undefined);
      if (!differs && !isSmall) {
        if (left <= 0 || ++omitted > MAX_STEPS) break;
        continue;
      }
      const shown = differs
        ? cut(...values, depth + 1)
        : left > 0
          ? [sketch(values[1]), sketch(values[1])]
          : ['…', '…'];
      [pair.expected, pair.actual].forEach((parts, side) => {
        if (parts.has(key))
          Object.defineProperty(copies[side], key, { value: shown[side], enumerable: true });
      });
    }
    if (!isSmall)
      [pair.expected, pair.actual].forEach(
        ({ size }, side) =>
          (copies[side]!['…'] =
            `${isList ? size : pair.actual.size} ${isList ? 'items' : 'keys'} in all`),
      );
    return copies as Both;
  };

  const both = cut(expected, actual, 0);
  return left < MAX_DIFFERENCES ? both : undefined;
}

function cutLeaves(expected: unknown, actual: unknown): Both {
  if (typeof expected === 'string' && typeof actual === 'string') return cutTexts(expected, actual);
  const looksAlike = printValue(expected) === printValue(actual) && expected !== undefined;
  return [
    sketch(expected),
    looksAlike ? bare(`${clip(printValue(actual), MAX_TEXT)} (another one)`) : sketch(actual),
  ];
}

/** The lines, or the characters, around the first place where two texts differ. */
function cutTexts(expected: string, actual: string): Both {
  let at = 0;
  while (at < expected.length && expected[at] === actual[at]) at++;
  const cutText = (text: string): string => {
    const lineStart = at === 0 ? 0 : text.lastIndexOf('\n', at - 1) + 1;
    if (text.length <= MAX_TEXT) return text;
    const from = Math.max(lineStart, at - CHARACTERS_AROUND);
    const [line = '', ...after] = text.slice(from, from + 2000).split('\n');
    const before =
      lineStart === 0 ? [] : text.slice(Math.max(0, lineStart - 2000), lineStart - 1).split('\n');
    const lines = [
      ...(before.length > LINES_AROUND
        ? [`… (line ${countLines(text, lineStart) - LINES_AROUND} follows)`]
        : []),
      ...before.slice(-LINES_AROUND).map((each) => clip(each, MAX_TEXT)),
      (from > lineStart ? '…' : '') + clip(line, at - from + CHARACTERS_AROUND),
      ...after.slice(0, LINES_AROUND).map((each) => clip(each, MAX_TEXT)),
      ...(after.length > LINES_AROUND ? ['…'] : []),
    ];
    return lines.join('\n');
  };
  return [cutText(expected), cutText(actual)];
}

function countLines(text: string, end: number): number {
  let count = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < end; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** A value in one line. */
function sketch(value: unknown): unknown {
  if (typeof value === 'string')
    return clip(
      value.length > MAX_TEXT ? singleLine(value.slice(0, MAX_TEXT + 1)) : value,
      MAX_TEXT,
    );
  if (!isObject(value)) return value;
  return bare(clip(printValue(value), MAX_TEXT));
}

/** Both runners print an asymmetric matcher without quotes. */
function bare(text: string): object {
  const $$typeof = Symbol.for('jest.asymmetricMatcher');
  return { $$typeof, toString: () => 'Excerpt', toAsymmetricMatcher: () => text };
}

function namedLike(object: object): object {
  const name = classNameOf(object);
  return Object.create({ [name]: class {} }[name]!.prototype) as object;
}
