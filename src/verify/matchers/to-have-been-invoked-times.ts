import { requireHandleOrMock } from '../../attach/subjects';
import { argumentsMatch } from '../../core/calls/match-arguments';
import { checkOptions, describeValue, misuse } from '../../text/misuse';
import { clip, printArguments } from '../../text/print-value';
import { listCalls } from '../messages/call-lines';
import { countOf, summary } from '../messages/failure';
import { historyOf } from '../messages/history';
import { explainMismatch } from '../messages/mismatch';
import { checkArity, type Check } from './matcher';

const MATCHER = 'toHaveBeenInvokedTimes()';
const REMEDY = 'Pass a whole number from 0 up, or a range such as { atLeast: 1, atMost: 3 }.';

export const toHaveBeenInvokedTimes: Check = (context, received, args) => {
  checkArity(
    'toHaveBeenInvokedTimes',
    args,
    2,
    'To count calls with certain arguments, pass { with: [...] }.',
  );
  const subject = requireHandleOrMock(received, MATCHER);
  const [least, most] = rangeOf(args[0]);
  const expected = argumentsOf(args[1]);
  const { name, calls } = subject;
  const counted = expected
    ? calls.filter((call) => argumentsMatch(context, call.args, expected))
    : calls;
  return {
    pass: counted.length >= least && counted.length <= most,
    subject: name,
    explain(not) {
      const condition = expected ? ` with (${clip(printArguments(expected), 200)})` : '';
      const happened = `it was called ${countOf(counted.length)}${expected ? ' with those' : ''}`;
      const first = summary(
        context,
        name,
        `${not}to be called ${describeRange(least, most)}${condition}`,
        happened,
      );
      const surplus = counted[most];
      if (!expected || calls.length === 0) return [first, ...historyOf(subject, surplus)];
      const matching = new Set(counted);
      const others = counted.length < least ? calls.filter((call) => !matching.has(call)) : [];
      const shown = [
        listCalls('Matching calls', counted, { all: calls, focus: surplus }),
        ...explainMismatch(context, others, expected, calls),
      ];
      return [first, ...(shown.some(Boolean) ? shown : historyOf(subject))];
    },
  };
};

function rangeOf(times: unknown): [number, number] {
  if (typeof times !== 'object' || times === null) return [checkedCount(times), times as number];
  checkOptions(MATCHER, times, ['atLeast', 'atMost']);
  const { atLeast, atMost } = times as { atLeast?: unknown; atMost?: unknown };
  const least = atLeast === undefined ? 0 : checkedCount(atLeast);
  const most = atMost === undefined ? Infinity : checkedCount(atMost);
  if (least > most)
    throw misuse(`${MATCHER} got ${describeValue(times)}, which no count can meet.`, REMEDY);
  if (least === 0 && most === Infinity)
    throw misuse(`${MATCHER} got ${describeValue(times)}, which every count meets.`, REMEDY);
  return [least, most];
}

function checkedCount(count: unknown): number {
  if (typeof count === 'number' && Number.isInteger(count) && count >= 0) return count;
  throw misuse(`${MATCHER} got ${describeValue(count)} as a count.`, REMEDY);
}

function argumentsOf(options: unknown): unknown[] | undefined {
  checkOptions(MATCHER, options, ['with']);
  if (options === undefined || !('with' in (options as object))) return undefined;
  const expected = (options as { with: unknown }).with;
  if (Array.isArray(expected)) return expected as unknown[];
  throw misuse(
    `The option with is ${describeValue(expected)}.`,
    'Give it an array of the arguments, such as { with: [42] }.',
  );
}

function describeRange(least: number, most: number): string {
  if (least === most) return `exactly ${countOf(least)}`;
  if (most === Infinity) return `at least ${countOf(least)}`;
  return least === 0 ? `at most ${countOf(most)}` : `${least} to ${countOf(most)}`;
}
