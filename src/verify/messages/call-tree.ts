import type { CallRecord } from '../../core/calls/call';
import { groupBy } from '../../language/collections';
import { attempt, classNameOf, isFunction, isObject } from '../../language/reflection';
import { printArguments, printValue, singleLine } from '../../text/print-value';

/** Deeper lines give their depth as a number, or a long chain's text would grow with its square. */
const MAX_INDENT = 32;

export interface TreeLine {
  readonly call: CallRecord;
  readonly depth: number;
}

/** For each call, the nearest of its senders that is among the calls too. */
export function parentsAmong(
  calls: readonly CallRecord[],
): Map<CallRecord, CallRecord | undefined> {
  // The nearest listed call at or above each call seen so far.
  const nearest = new Map<CallRecord, CallRecord | undefined>(calls.map((call) => [call, call]));
  const parents = new Map<CallRecord, CallRecord | undefined>();
  for (const call of calls) {
    const skipped: CallRecord[] = [];
    let above = call.sender;
    for (; above && !nearest.has(above); above = above.sender) skipped.push(above);
    const parent = above && nearest.get(above);
    for (const link of skipped) nearest.set(link, parent);
    parents.set(call, parent);
  }
  return parents;
}

/** The calls, given in order of entry, depth first. */
export function treeOf(calls: readonly CallRecord[]): TreeLine[] {
  const parents = parentsAmong(calls);
  const children = groupBy(calls, (call) => parents.get(call));
  const lines: TreeLine[] = [];
  const pending: TreeLine[] = [];
  const queueChildren = (parent: CallRecord | undefined, depth: number): void => {
    for (const call of children.get(parent)?.reverse() ?? []) pending.push({ call, depth });
  };
  queueChildren(undefined, 0);
  for (let line = pending.pop(); line; line = pending.pop()) {
    lines.push(line);
    queueChildren(line.call, line.depth + 1);
  }
  return lines;
}

export function indentation(depth: number): string {
  return depth > MAX_INDENT ? `${'  '.repeat(MAX_INDENT)}(${depth}) ` : '  '.repeat(depth);
}

/** `Orders#save(7) [super] [stubbed] [threw Error("full")]` */
export function printCall(call: CallRecord, name = call.name): string {
  return (
    `${name}(${printArguments(call.args)})` +
    (call.viaSuper ? ' [super]' : '') +
    (call.stubbed ? ' [stubbed]' : '') +
    (call.result.type === 'throw' ? ` [threw ${printValue(call.result.value)}]` : '')
  );
}

/** What a call was made on; for a function that was called without `this`, what holds it. */
export function subjectOfCall({ receiver, spies: [nearest] }: CallRecord): unknown {
  return nearest?.actor ?? (isObject(receiver) ? receiver : (nearest?.target ?? receiver));
}

/** The same in a trace, where a function that was spied on as a method counts as one. */
export function participantOf(call: CallRecord): unknown {
  const { holder, callName } = call.spies[0] ?? {};
  if (!holder || call.name !== callName) return subjectOfCall(call);
  return isObject(call.receiver) ? call.receiver : holder;
}

export interface Actor {
  /** `Account`, `class Account`, or `Account 2` where there are several. */
  readonly label: string;
  readonly isNumbered: boolean;
}

/** Names the values, numbering those of one class in order of appearance. */
export function nameParticipants(values: readonly unknown[]): Map<unknown, Actor> {
  const byName = groupBy(new Set(values), actorName);
  const actors = new Map<unknown, Actor>();
  for (const [name, namesakes] of byName) {
    const isNumbered = namesakes.length > 1;
    namesakes.forEach((value, index) =>
      actors.set(value, { label: isNumbered ? `${name} ${index + 1}` : name, isNumbered }),
    );
  }
  return actors;
}

function actorName(value: unknown): string {
  if (!isObject(value)) return printValue(value);
  const name = attempt(() => classNameOf(value)) ?? '[Unreadable]';
  return singleLine(isFunction(value) ? `class ${name}` : name);
}
