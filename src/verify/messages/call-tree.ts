import type { CallRecord } from '../../core/calls/call';
import { groupBy } from '../../language/collections';
import { attempt, classNameOf, isFunction, isObject } from '../../language/reflection';
import { printArguments, printValue, singleLine } from '../../text/print-value';

// Arranges calls as a tree by their senders, and names what they ran on, for traces and messages.

/**
 * A line deeper than this shows its depth as a number. With full indentation, the text of a long
 * chain of calls would grow with the square of its length.
 */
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

/** Lists the calls depth first, each with its depth. They must be given in order of entry. */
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

/** Prints a call, such as `Orders#save(7) [super] [stubbed] [threw Error("full")]`. */
export function printCall(call: CallRecord, name = call.name): string {
  return (
    `${name}(${printArguments(call.args)})` +
    (call.viaSuper ? ' [super]' : '') +
    (call.stubbed ? ' [stubbed]' : '') +
    (call.result.type === 'throw' ? ` [threw ${printValue(call.result.value)}]` : '')
  );
}

/**
 * The object that a call counts as made on. That is the spy's `actor` if it has one, as a module's
 * function does, and else the receiver. For a call without `this`, it is the spied object.
 */
export function subjectOfCall({ receiver, spies: [nearest] }: CallRecord): unknown {
  return nearest?.actor ?? (isObject(receiver) ? receiver : (nearest?.target ?? receiver));
}

/**
 * The object that a trace shows a call on. It differs from `subjectOfCall` for a module's function
 * that was spied on as an object's method: a trace shows that call on the object, not on the
 * module.
 */
export function participantOf(call: CallRecord): unknown {
  const { holder, callName } = call.spies[0] ?? {};
  if (!holder || call.name !== callName) return subjectOfCall(call);
  return isObject(call.receiver) ? call.receiver : holder;
}

export interface Participant {
  /** `Account`, `class Account`, or `Account 2` where there are several. */
  readonly label: string;
  readonly isNumbered: boolean;
}

/** Names the values, numbering those of one class in order of appearance. */
export function nameParticipants(values: readonly unknown[]): Map<unknown, Participant> {
  const byName = groupBy(new Set(values), participantName);
  const participants = new Map<unknown, Participant>();
  for (const [name, namesakes] of byName) {
    const isNumbered = namesakes.length > 1;
    namesakes.forEach((value, index) =>
      participants.set(value, { label: isNumbered ? `${name} ${index + 1}` : name, isNumbered }),
    );
  }
  return participants;
}

function participantName(value: unknown): string {
  if (!isObject(value)) return printValue(value);
  const name = attempt(() => classNameOf(value)) ?? '[Unreadable]';
  return singleLine(isFunction(value) ? `class ${name}` : name);
}
