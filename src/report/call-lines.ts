import { mergeCalls, type CallRecord } from '../record/call';
import { locate } from '../record/call-site';
import { clip } from '../text/print-value';
import { indentation, printCall, treeOf } from './call-tree';
import { section, type Section } from './failure';

const MAX_LISTED = 10;
const MAX_TREE_SEEDS = 6;
const MAX_SENDERS = 6;
const MAX_TREE_LINES = 20;
const MAX_CALL_TEXT = 160;

interface Group {
  readonly text: string;
  readonly place: string | undefined;
  readonly from: string;
  count: number;
}

/**
 * One line for each call, with its sender and place; repeats are folded into the first.
 *
 * @param describe adds to the text of a call
 */
export function listCalls(
  heading: string,
  calls: readonly CallRecord[],
  describe?: (call: CallRecord) => string,
): Section {
  const groups: Group[] = [];
  let listed = 0;
  let previous: { call: CallRecord; text: string } | undefined;
  for (const call of calls) {
    const printed =
      previous && printsAlike(previous.call, call)
        ? previous.text
        : clip(printCall(call), MAX_CALL_TEXT);
    previous = { call, text: printed };
    const text = printed + (describe?.(call) ?? '');
    const place = locate(call.site);
    const from = call.sender ? `, from ${call.sender.name}` : '';
    // Later calls have no place, and are taken to repeat the last one that looks the same.
    const group = groups.findLast(
      (each) => each.text === text && each.from === from && (!place || each.place === place),
    );
    if (group) group.count++;
    else if (groups.length < MAX_LISTED) groups.push({ text, place, from, count: 1 });
    else break;
    listed++;
  }
  const lines = groups.map(
    ({ text, count, from, place }) => text + repeats(count) + from + (place ? ` (${place})` : ''),
  );
  return section(heading, lines, calls.length - listed);
}

/** The part of the call tree that leads to the first calls of each list. */
export function treeAround(...lists: (readonly CallRecord[])[]): Section {
  const seeds = lists.flatMap((calls) => calls.slice(0, MAX_TREE_SEEDS));
  const folded: { text: string; place: string | undefined; count: number }[] = [];
  for (const { call, depth } of treeOf(mergeCalls(seeds.map(withSenders)))) {
    const text = indentation(depth) + clip(printCall(call), MAX_CALL_TEXT);
    const place = locate(call.site);
    const last = folded.at(-1);
    if (last?.text === text && last.place === place) last.count++;
    else folded.push({ text, place, count: 1 });
  }
  const lines = folded
    .slice(0, MAX_TREE_LINES)
    .map(({ text, count, place }) => text + repeats(count) + (place ? ` (${place})` : ''));
  const isPartial = lists.some((calls) => calls.length > MAX_TREE_SEEDS);
  return section(
    isPartial ? 'Call tree (first calls)' : 'Call tree',
    lines,
    folded.length - lines.length,
  );
}

function withSenders(call: CallRecord): CallRecord[] {
  const chain = [call];
  for (let above = call.sender; above && chain.length <= MAX_SENDERS; above = above.sender)
    chain.push(above);
  return chain;
}

/** Spares printing one huge argument thousands of times. */
function printsAlike(a: CallRecord, b: CallRecord): boolean {
  return (
    a.name === b.name &&
    a.viaSuper === b.viaSuper &&
    a.stubbed === b.stubbed &&
    a.result.type !== 'throw' &&
    b.result.type !== 'throw' &&
    a.args.length === b.args.length &&
    a.args.every((arg, index) => Object.is(arg, b.args[index]))
  );
}

function repeats(count: number): string {
  return count > 1 ? ` ×${count}` : '';
}
