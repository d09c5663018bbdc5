import type { Spy } from '../handles/spy';
import { doubleOf } from '../handles/targets';
import { isParentSpy } from '../members/parent-methods';
import { mergeCalls, type CallRecord } from '../record/call';
import { listCalls, treeAround } from '../report/call-lines';
import { countOf } from '../report/failure';
import { historyOf } from '../report/history';
import {
  allSpies,
  requireHandle,
  requireHandleOrObject,
  sidesOf,
  type Subject,
} from '../spy/subjects';
import { checkOptions, checkOptionType } from '../text/misuse';
import { checkArity, type Check } from './matcher';
import { lostSender, rootFinder, unknownSender, unspiedCaller } from './sender-doubts';

const USER = 'toHaveBeenCalledBy()';

export const toHaveBeenCalledBy: Check = (context, received, args) => {
  checkArity(
    'toHaveBeenCalledBy',
    args,
    2,
    'Pass one sender, and make another assertion for the next.',
  );
  const subject = requireHandle(received, USER);
  const sender = requireHandleOrObject(args[0], `The sender in ${USER}`);
  checkOptions(USER, args[1], ['transitive']);
  const { transitive } = (args[1] ?? {}) as { transitive?: boolean };
  checkOptionType('transitive', transitive, 'boolean');

  const { name, calls, spy } = subject;
  const isSender = senderTest(sender);
  const isBelowSender = chainTest(isSender);
  const found = calls.filter(
    (call) => call.sender && (transitive ? isBelowSender(call) : isSender(call.sender)),
  );
  const doubt =
    found.length > 0
      ? undefined
      : findDoubt(spy, calls, sender, transitive ? isBelowSender : undefined);
  if (doubt && context.isNot) throw unknownSender(name, doubt);
  return {
    pass: found.length > 0,
    subject: name,
    explain(not) {
      const wanted = `Expected ${name} ${not}to be called by ${sender.name}${transitive ? ', directly or not' : ''}`;
      if (found.length > 0)
        return [`${wanted}, but it was, ${countOf(found.length)}.`, treeAround(found)];
      const sent = everyCall().filter((call) => call.sender && isSender(call.sender));
      return [
        `${wanted}, but it was ${calls.length > 0 ? `called ${countOf(calls.length)} by others only` : 'never called'}.`,
        ...(calls.length > 0 ? [listCalls('Calls', calls)] : historyOf(subject)),
        treeAround(calls, sender.calls, sent),
        sender.calls.length === 0 && `${sender.name} was never called.`,
        calls.some(isBelowSender) &&
          'It was called by it indirectly: { transitive: true } accepts that.',
        doubt && `The sender cannot be known for certain. ${doubt}`,
      ];
    },
  };
};

function everyCall(): CallRecord[] {
  return mergeCalls(allSpies().map((spy) => spy.calls));
}

/** Asks the call which spies saw it, so that clearing the sender's history hides nothing. */
function senderTest({ spy, object }: Subject): (call: CallRecord) => boolean {
  if (spy) return (call) => call.spies.includes(spy);
  const sides = sidesOf(object!);
  return (call) =>
    call.receiver === object || call.spies.some(({ target }) => sides.includes(target));
}

/** Whether any call up the chain passes the test. Linear over all calls, thanks to `known`. */
function chainTest(isSender: (call: CallRecord) => boolean): (call: CallRecord) => boolean {
  const known = new Map<CallRecord, boolean>();
  return (call) => {
    const path: CallRecord[] = [];
    let above = call.sender;
    for (; above && !known.has(above) && !isSender(above); above = above.sender) path.push(above);
    const isFound = above !== undefined && (known.get(above) ?? true);
    for (const link of path) known.set(link, isFound);
    return isFound;
  };
}

function findDoubt(
  { key }: Spy,
  calls: readonly CallRecord[],
  sender: Subject,
  isBelowSender: ((call: CallRecord) => boolean) | undefined,
): string | undefined {
  const last = calls.at(-1);
  if (!last) return undefined;
  const restored = sender.spies.find(
    (spy) =>
      !isParentSpy(spy) &&
      spy.kind !== 'double' &&
      spy.endedAt !== undefined &&
      spy.endedAt < last.order,
  );
  if (restored)
    return `${restored.name} was restored before the last of those calls. Keep it spied on until the assertion.`;

  const lost = isBelowSender
    ? lostSender(
        mergeCalls([calls, calls.map(rootFinder())]),
        mergeCalls([sender.calls, everyCall().filter(isBelowSender)]),
      )
    : lostSender(calls, sender.calls);
  if (lost || !sender.object || doubleOf(sender.object)) return lost;
  return sidesOf(sender.object)
    .map((side) => unspiedCaller(side, sender.spies, key, isBelowSender !== undefined))
    .find(Boolean);
}
