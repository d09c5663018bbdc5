import { requireHandleOrMock } from '../../attach/subjects';
import { mergeCalls, type CallRecord } from '../../core/calls/call';
import { locate } from '../../core/calls/call-site';
import { firstWhere } from '../../language/collections';
import { describeValue, misuse } from '../../text/misuse';
import { listCalls, numberOf } from '../messages/call-lines';
import { section, summary } from '../messages/failure';
import { historyOf } from '../messages/history';
import { treeAround } from '../messages/tree-lines';
import { checkArity, type Check } from './matcher';

const MATCHER = 'toHaveBeenCalledInOrder()';
const REMEDY = 'Write it as expect([first, second]).toHaveBeenCalledInOrder().';
const MAX_STEPS_SHOWN = 15;

export const toHaveBeenCalledInOrder: Check = (context, received, args) => {
  checkArity('toHaveBeenCalledInOrder', args, 0, REMEDY);
  if (!Array.isArray(received) || received.length < 2) {
    throw misuse(
      `${MATCHER} needs an array of two or more handles or mock functions, but got ${describeValue(received)}.`,
      REMEDY,
    );
  }
  const steps = Array.from(received, (step, index) =>
    requireHandleOrMock(step, `Item ${index + 1} of ${MATCHER}`),
  );
  // Each step takes its earliest call after the previous step's. That choice never rules out a
  // later step, so there is no need to backtrack.
  const found: CallRecord[] = [];
  for (const { calls } of steps) {
    const call = calls[firstWhere(calls, ({ order }) => order > (found.at(-1)?.order ?? 0))];
    if (!call) break;
    found.push(call);
  }
  const missing = steps[found.length];
  return {
    pass: !missing,
    subject: 'calls',
    explain(not) {
      const previous = steps[found.length - 1];
      let happened = 'they did';
      if (missing)
        happened = `${missing.name} was ${missing.calls.length > 0 ? `not called after ${previous!.name}` : 'never called'}`;
      const skipped = Math.max(0, Math.min(found.length, steps.length - 1) + 1 - MAX_STEPS_SHOWN);
      const lists = [...new Set(steps.map((step) => step.calls))];
      const all = mergeCalls(lists);
      const noteFor = (index: number): string => {
        if (index < found.length) return `  (call ${numberOf(found[index]!, all)})`;
        if (index > found.length) return '';
        const last = missing!.calls.at(-1);
        if (!last) return '  <- missing';
        const place = locate(last.site);
        const when =
          last.order === found.at(-1)!.order ? 'and not again' : `before ${previous!.name}`;
        return `  <- came ${missing!.calls.length > 1 ? 'last ' : ''}as call ${numberOf(last, all)}${place ? ` (${place})` : ''}, ${when}`;
      };
      const lines = steps
        .slice(skipped, skipped + MAX_STEPS_SHOWN)
        .map(({ name }, index) => `${skipped + index + 1}. ${name}${noteFor(skipped + index)}`);
      return [
        summary(context, 'these calls', `${not}to happen in order`, happened),
        section('Order', lines, steps.length - skipped - lines.length),
        treeAround(found, ...lists),
        all.length > 20 && listCalls('Calls', all, { focus: missing?.calls.at(-1) }),
        ...(missing?.calls.length === 0 ? historyOf(missing) : []),
      ];
    },
  };
};
