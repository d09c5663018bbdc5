import { mergeCalls, type CallRecord } from '../../core/calls/call';
import { locate } from '../../core/calls/call-site';
import { groupBy } from '../../language/collections';
import { repeats, shortCall } from './call-lines';
import { indentation, treeOf } from './call-tree';
import { section, type Section } from './failure';

// The "Call tree" section of a failure message.

const MAX_SAMPLES = 6;
const MAX_SENDERS = 6;
const MAX_TREE_LINES = 20;

/** The part of the call tree that leads to the calls of each list. */
export function treeAround(...lists: (readonly CallRecord[])[]): Section {
  const samples = lists.flatMap((calls) => samplesOf(calls));
  const folded: { text: string; place: string | undefined; count: number }[] = [];
  for (const { call, depth } of treeOf(mergeCalls(samples.map(withSenders)))) {
    const text = indentation(depth) + shortCall(call);
    const place = locate(call.site);
    const last = folded.at(-1);
    if (last?.text === text && last.place === place) last.count++;
    else folded.push({ text, place, count: 1 });
  }
  const lines = folded
    .slice(0, MAX_TREE_LINES)
    .map(({ text, count, place }) => text + repeats(count) + (place ? ` (${place})` : ''));
  const isPartial = lists.some((calls) => calls.length > MAX_SAMPLES);
  return section(
    isPartial ? 'Call tree (some of the calls)' : 'Call tree',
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

/**
 * Picks the few calls that the tree is drawn for: the first call from each sender, and then the
 * earliest calls while there is room.
 */
function samplesOf(calls: readonly CallRecord[]): CallRecord[] {
  const firsts = [...groupBy(calls, (call) => call.sender?.name).values()].map(([first]) => first!);
  return [...new Set([...firsts, ...calls.slice(0, MAX_SAMPLES)])].slice(0, MAX_SAMPLES);
}
