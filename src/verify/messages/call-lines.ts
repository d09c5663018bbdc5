import type { CallRecord } from '../../core/calls/call';
import { locate } from '../../core/calls/call-site';
import { firstWhere, groupBy } from '../../language/collections';
import { isObject } from '../../language/reflection';
import { clip } from '../../text/print-value';
import { printCall } from './call-tree';
import { section, type Section } from './failure';

// The numbered lists of calls in failure messages.

const MAX_LISTED = 12;
const MAX_CALL_TEXT = 160;
/**
 * Limits the work of grouping. After this many calls have been printed, a call with an object among
 * its arguments is no longer printed for comparison. After this many groups, no place is looked up.
 */
const MAX_PRINTED = 500;
const MAX_RANGES = 4;

/** Calls that would give the same line. */
interface Group {
  readonly calls: CallRecord[];
  /** The name, the sender, the outcome and the types of the arguments, but not their values. */
  readonly kind: string;
  readonly place: string | undefined;
}

interface ListOptions {
  /** The calls that these are numbered among. */
  readonly all?: readonly CallRecord[];
  /** A call that must be listed, even if others are left out. */
  readonly focus?: CallRecord | undefined;
  /** Returns text to put after a call, such as ` [on Account 2]`. */
  readonly describe?: (call: CallRecord) => string;
}

/**
 * Lists the calls, each on a line with its number, its sender and its place. Calls that would give
 * the same line share one. If there are too many lines, those that stand out are kept.
 */
export function listCalls(
  heading: string,
  calls: readonly CallRecord[],
  options: ListOptions = {},
): Section {
  const groups = groupsOf(calls, options);
  const shown = new Set(
    groups.length <= MAX_LISTED ? groups : groupsThatStandOut(groups, options.focus),
  );
  const lines: string[] = [];
  let omitted = 0;
  const noteOmitted = (): void => void (omitted > 0 && lines.push(`… ${omitted} more`));
  for (const group of groups) {
    if (shown.has(group)) {
      noteOmitted();
      lines.push(lineOf(group, options.all ?? calls, options));
    }
    omitted = shown.has(group) ? 0 : omitted + group.calls.length;
  }
  noteOmitted();
  return section(heading, lines);
}

/** Like `listCalls`, for calls that are sorted by importance: the first few lines are kept. */
export function listRanked(
  heading: string,
  calls: readonly CallRecord[],
  all: readonly CallRecord[],
): Section {
  const shown = groupsOf(calls, {}).slice(0, MAX_LISTED / 2);
  const listed = shown.reduce((sum, group) => sum + group.calls.length, 0);
  return section(
    heading,
    shown.map((group) => lineOf(group, all, {})),
    calls.length - listed,
  );
}

export function shortCall(call: CallRecord): string {
  return clip(printCall(call, call.label), MAX_CALL_TEXT);
}

/** Describes a call, such as `Db#write(1), from Orders#save (orders.ts:7)`. */
export function describeCall(call: CallRecord, addition = '', place = locate(call.site)): string {
  return (
    shortCall(call) +
    addition +
    (call.sender ? `, from ${call.sender.label}` : '') +
    (place ? ` (${place})` : '')
  );
}

/** The position of a call in `all`, counted from 1. `all` must be in order of entry. */
export function numberOf({ order }: CallRecord, all: readonly CallRecord[]): number {
  return firstWhere(all, (call) => call.order >= order) + 1;
}

export function repeats(count: number): string {
  return count > 1 ? ` ×${count}` : '';
}

function groupsOf(calls: readonly CallRecord[], { describe }: ListOptions): Group[] {
  const groups: Group[] = [];
  const byLine = new Map<string, Group>();
  let previous: { call: CallRecord; text: string } | undefined;
  let printed = 0;
  for (const call of calls) {
    const { name, sender, viaSuper, stubbed, result, args } = call;
    const kind = [
      name,
      sender?.name,
      viaSuper,
      stubbed,
      result.type,
      describe?.(call),
      ...args.slice(0, 20).map((arg) => typeof arg),
    ].join();
    const isRepeat =
      previous?.call.args.length === args.length &&
      args.every((arg, index) => Object.is(arg, previous!.call.args[index]));
    let text = previous?.text ?? '';
    if (!isRepeat)
      text = printed++ < MAX_PRINTED || !args.some(isObject) ? shortCall(call) : `#${call.order}`;
    previous = { call, text };
    // A call without a site is taken to repeat the last one that looks the same.
    const place = call.site && groups.length < MAX_PRINTED ? locate(call.site) : undefined;
    const line = `${kind}\n${text}`;
    const group = byLine.get(place ? `${line}\n${place}` : line);
    if (group) group.calls.push(call);
    else groups.push({ calls: [call], kind, place });
    byLine.set(line, group ?? groups.at(-1)!);
    if (place) byLine.set(`${line}\n${place}`, group ?? groups.at(-1)!);
  }
  return groups;
}

/**
 * Picks the groups to list when there are too many. After the focus, the first and the last, it
 * prefers what is rare, as that is likely to explain the failure: an unusual number of repeats,
 * sender, kind of argument or place.
 */
function groupsThatStandOut(groups: readonly Group[], focus: CallRecord | undefined): Group[] {
  const rarest = (keyOf: (group: Group) => unknown): Group[] =>
    [...groupBy(groups, keyOf).values()]
      .sort((a, b) => a.length - b.length)
      .map(([first]) => first!);
  const candidates = [
    ...groups.filter(({ calls }) => focus && calls.includes(focus)),
    groups[0]!,
    groups.at(-1)!,
    ...rarest(({ calls }) => calls.length).slice(0, 2),
    ...rarest(({ calls: [call] }) => `${call!.name} ${call!.sender?.name}`),
    ...rarest(({ kind }) => kind),
    ...rarest(({ place }) => place).filter(({ place }) => place),
    ...groups.slice(1, 3),
  ];
  return [...new Set(candidates)].slice(0, MAX_LISTED);
}

function lineOf(
  { calls, place }: Group,
  all: readonly CallRecord[],
  { describe }: ListOptions,
): string {
  const first = calls[0]!;
  const numbers = calls.map((call) => numberOf(call, all)).sort((a, b) => a - b);
  return `${rangesOf(numbers)}. ${describeCall(first, (describe?.(first) ?? '') + repeats(calls.length), place)}`;
}

/** Prints sorted numbers as ranges, such as `1-3, 7`. */
function rangesOf(numbers: readonly number[]): string {
  const ranges: [number, number][] = [];
  for (const number of numbers) {
    const last = ranges.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else ranges.push([number, number]);
  }
  const texts = ranges.map(([from, to]) => (from === to ? `${from}` : `${from}-${to}`));
  return (
    texts.length > MAX_RANGES ? [...texts.slice(0, MAX_RANGES - 1), '…', texts.at(-1)] : texts
  ).join(', ');
}
