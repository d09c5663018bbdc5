import { interceptorOf } from '../../attach/modules/loaded/interceptor';
import { partsOf } from '../../attach/parts';
import {
  everyCall,
  requireHandle,
  requireHandleOrObject,
  type Subject,
} from '../../attach/subjects';
import type { CallRecord } from '../../core/calls/call';
import { gateOf } from '../../core/spies/handles';
import { checkOptions, checkOptionType } from '../../text/misuse';
import { senderRefusal, unknownSenderError } from '../denials/senders';
import { listCalls } from '../messages/call-lines';
import { countOf, summary } from '../messages/failure';
import { historyOf } from '../messages/history';
import { treeAround } from '../messages/tree-lines';
import { checkArity, type Check } from './matcher';

const MATCHER = 'toHaveBeenCalledBy()';

export const toHaveBeenCalledBy: Check = (context, received, args) => {
  checkArity(
    'toHaveBeenCalledBy',
    args,
    2,
    'Pass one sender, and make another assertion for the next.',
  );
  const subject = requireHandle(received, MATCHER);
  const sender = requireHandleOrObject(args[0], `The sender in ${MATCHER}`);
  checkOptions(MATCHER, args[1], ['transitive']);
  const { transitive } = (args[1] ?? {}) as { transitive?: boolean };
  checkOptionType('transitive', transitive, 'boolean');

  const { name, calls, spy } = subject;
  const isSender = senderTest(sender);
  const isBelowSender = chainTest(isSender);
  const found = calls.filter(
    (call) => call.sender && (transitive ? isBelowSender(call) : isSender(call.sender)),
  );
  const refusal =
    found.length > 0
      ? undefined
      : senderRefusal(spy, sender, transitive ? isBelowSender : undefined);
  if (refusal && context.isNot) throw unknownSenderError(name, refusal);
  return {
    pass: found.length > 0,
    subject: name,
    explain(not) {
      const wanted = `${not}to be called by ${sender.name}${transitive ? ', directly or not' : ''}`;
      if (found.length > 0)
        return [
          summary(context, name, wanted, `it was, ${countOf(found.length)}`),
          treeAround(found),
        ];
      const sent = everyCall().filter((call) => call.sender && isSender(call.sender));
      return [
        summary(
          context,
          name,
          wanted,
          `it was ${calls.length > 0 ? `called ${countOf(calls.length)} by others only` : 'never called'}`,
        ),
        ...(calls.length > 0 ? [listCalls('Calls', calls)] : historyOf(subject)),
        treeAround(calls, sender.calls, sent),
        sender.calls.length === 0 && `${sender.name} was never called.`,
        calls.some(isBelowSender) &&
          'It was called by it indirectly: { transitive: true } accepts that.',
        refusal && `The sender cannot be known for certain. ${refusal}`,
      ];
    },
  };
};

/**
 * Returns a test for whether a call is one of the sender's. The test looks at the spies that
 * recorded the call, not at the sender's list of calls, which `mockClear()` may have emptied.
 */
function senderTest({ spy, spies, object }: Subject): (call: CallRecord) => boolean {
  const wasSeen = (call: CallRecord): boolean => spies.some((each) => call.spies.includes(each));
  if (spy ?? gateOf(object))
    return (call) => wasSeen(call) || (isSecondRecordOfRun(call) && wasSeen(call.sender!));
  const parts = new Set(partsOf(object!));
  return (call) => call.receiver === object || call.spies.some(({ target }) => parts.has(target));
}

/**
 * Whether the call is the second record of one run. A spied member may hold a module's function
 * that has a spy of its own. Both spies then record the run, the member's as the sender of the
 * function's.
 */
function isSecondRecordOfRun({ spies: [nearest], sender }: CallRecord): boolean {
  const outer = sender?.spies[0];
  return (
    !!outer &&
    outer !== nearest &&
    outer.original === nearest!.original &&
    interceptorOf(outer.original) !== undefined
  );
}

/**
 * Returns a test for whether any sender up a call's chain passes `isSender`. The test remembers the
 * chains that it has walked, so that all calls together take linear time.
 */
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
