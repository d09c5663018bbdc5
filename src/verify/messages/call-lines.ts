import type { CallRecord } from '../../core/calls/call';
import { locate } from '../../core/calls/call-site';
import { firstWhere, groupBy } from '../../language/collections';
import { isObject } from '../../language/reflection';
import { clip } from '../../text/print-value';
import { printCall } from './call-tree';
import { section, type Section } from './failure';

const MAX_LISTED = 12;
const MAX_CALL_TEXT = 160;
/** Later calls are told apart by the kinds of their arguments alone, unless they are listed. */
const MAX_PRINTED = 500;
const MAX_RANGES = 4;

/** Calls that would give the same line. */
interface Group {
  readonly calls: CallRecord[];
  /** What it has in common with calls that differ in their values only. */
  readonly kind: string;
  readonly place: string | undefined;
}

interface ListOptions {
  /** The calls that these are numbered among. */
  readonly all?: readonly CallRecord[];
  /** One that must be listed. */
  readonly focus?: CallRecord | undefined;
  /** Adds to the text of a call. */
  readonly describe?: (call: CallRecord) => string;
}

/**
 * One line for each call, with its number, sender and place. Repeats are folded into the first. Of
 * too many, those are listed that stand out.
 */
export function listCalls(
  heading: string,
  calls: readonly CallRecord[],
  options: ListOptions = {},
): Section {
  const groups = groupsOf(calls, options);
  const shown = new Set(groups.length <= MAX_LISTED ? groups : mostTelling(groups, options.focus));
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

/** The same for calls that are in order of their importance already. */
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

/** `Db#write(1), from Orders#save (orders.ts:7)` */
export function describeCall(call: CallRecord, addition = '', place = locate(call.site)): string {
  return (
    shortCall(call) +
    addition +
    (call.sender ? `, from ${call.sender.label}` : '') +
    (place ? ` (${place})` : '')
  );
}

/** Its place among the calls, from 1. They are in order of entry. */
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

/** What is rare tells most: a sender, a line or a kind of argument of its own, or an odd number of repeats. */
function mostTelling(groups: readonly Group[], focus: CallRecord | undefined): Group[] {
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

/** `1-3, 7` */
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
