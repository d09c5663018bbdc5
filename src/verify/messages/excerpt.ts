import type { MatcherContext } from '../../core/runner';
import { classNameOf, isObject } from '../../language/reflection';
import { clip, printValue, singleLine } from '../../text/print-value';
import { Comparison, pairOf } from './comparison';

// Makes small copies of two values for the runner's diff: the parts that differ, and a little
// around them. The runner's diff and printer would be slow on the values themselves, as their time
// grows with the size of a value, or with the number of paths through it.

const MAX_STEPS = 1_000_000;
const MAX_DIFFERENCES = 6;
/** From this depth on, the keys that lead to a difference are joined into one, as in `a.b.c`. */
const MAX_DEPTH = 4;
const MAX_PARTS = 8;
const MAX_TEXT = 80;
const CHARACTERS_AROUND = 35;
const LINES_AROUND = 2;

type ExpectedAndActual = [expected: unknown, actual: unknown];

/** Returns an excerpt of each value, or undefined if no difference was found within the limits. */
export function excerptsOf(
  context: MatcherContext,
  expected: unknown,
  actual: unknown,
): ExpectedAndActual | undefined {
  const comparison = new Comparison(context, MAX_STEPS);
  let differencesLeft = MAX_DIFFERENCES;

  const cut = (wanted: unknown, given: unknown, depth: number): ExpectedAndActual => {
    const pair = pairOf(wanted, given);
    if (!pair) return (differencesLeft--, cutLeaves(wanted, given));
    if (depth >= MAX_DEPTH) {
      const found = comparison.firstDifference(wanted, given);
      if (!found) return [abbreviate(given), abbreviate(given)];
      const path =
        found.path.length > 12
          ? [...found.path.slice(0, 3), `(${found.path.length - 9} more)`, ...found.path.slice(-6)]
          : found.path;
      return cut(found.expected, found.actual, depth).map((leaf) => ({
        [path.join('.')]: leaf,
      })) as ExpectedAndActual;
    }
    comparison.assumeEqual(wanted, given);
    const isSmall = Math.max(pair.expected.size, pair.actual.size) <= MAX_PARTS;
    const isList = pair.expected.kind === 'list';
    // In a long list, an item is shown under its index.
    const copies = [0, 1].map(() =>
      isList && isSmall ? [] : emptyObjectLike(given as object),
    ) as Record<string, unknown>[];
    let omitted = 0;
    for (const key of pair.keys()) {
      const values: ExpectedAndActual = [pair.expected.read(key), pair.actual.read(key)];
      const isMissing = isList && !(pair.expected.has(key) && pair.actual.has(key));
      const differs =
        differencesLeft > 0 && (isMissing || comparison.firstDifference(...values) !== undefined);
      if (!differs && !isSmall) {
        if (differencesLeft <= 0 || ++omitted > MAX_STEPS) break;
        continue;
      }
      const shown = differs
        ? cut(...values, depth + 1)
        : differencesLeft > 0
          ? [abbreviate(values[1]), abbreviate(values[1])]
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
    return copies as ExpectedAndActual;
  };

  const excerpts = cut(expected, actual, 0);
  return differencesLeft < MAX_DIFFERENCES ? excerpts : undefined;
}

function cutLeaves(expected: unknown, actual: unknown): ExpectedAndActual {
  if (typeof expected === 'string' && typeof actual === 'string') return cutTexts(expected, actual);
  const looksAlike = printValue(expected) === printValue(actual) && expected !== undefined;
  return [
    abbreviate(expected),
    looksAlike
      ? unquoted(`${clip(printValue(actual), MAX_TEXT)} (another one)`)
      : abbreviate(actual),
  ];
}

/** The lines, or the characters, around the first place where two texts differ. */
function cutTexts(expected: string, actual: string): ExpectedAndActual {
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

/** A short form of the value, which the runner prints on one line. */
function abbreviate(value: unknown): unknown {
  if (typeof value === 'string')
    return clip(
      value.length > MAX_TEXT ? singleLine(value.slice(0, MAX_TEXT + 1)) : value,
      MAX_TEXT,
    );
  if (!isObject(value)) return value;
  return unquoted(clip(printValue(value), MAX_TEXT));
}

/**
 * A value that the runner prints as this text, without quotes. It poses as an asymmetric matcher,
 * as both runners print those that way.
 */
function unquoted(text: string): object {
  const $$typeof = Symbol.for('jest.asymmetricMatcher');
  return { $$typeof, toString: () => 'Excerpt', toAsymmetricMatcher: () => text };
}

/** An empty object that the runner prints with the same class name as this one. */
function emptyObjectLike(object: object): object {
  const name = classNameOf(object);
  return Object.create({ [name]: class {} }[name]!.prototype) as object;
}
