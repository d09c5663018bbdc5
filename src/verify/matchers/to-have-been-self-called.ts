import { functionsOf } from '../../attach/modules/functions';
import { requireHandle } from '../../attach/subjects';
import type { CallRecord } from '../../core/calls/call';
import { memoize } from '../../language/collections';
import { isObject } from '../../language/reflection';
import { selfCallRefusal, unknownSenderError } from '../denials/senders';
import { listCalls } from '../messages/call-lines';
import { subjectOfCall } from '../messages/call-tree';
import { countOf, summary } from '../messages/failure';
import { historyOf } from '../messages/history';
import { treeAround } from '../messages/tree-lines';
import { checkArity, type Check } from './matcher';

export const toHaveBeenSelfCalled: Check = (context, received, args) => {
  checkArity(
    'toHaveBeenSelfCalled',
    args,
    0,
    'To name the method that made the call, use toHaveBeenCalledBy().',
  );
  const subject = requireHandle(received, 'toHaveBeenSelfCalled()');
  const { name, calls, spy } = subject;
  const found = calls.filter(selfCallTest());
  const refusal = found.length > 0 ? undefined : selfCallRefusal(spy);
  if (refusal && context.isNot) throw unknownSenderError(name, refusal);
  return {
    pass: found.length > 0,
    subject: name,
    explain(not) {
      const wanted = `${not}to be called by its own object`;
      if (found.length > 0)
        return [
          summary(context, name, wanted, `it was, ${countOf(found.length)}`),
          treeAround(found),
        ];
      if (calls.length === 0)
        return [summary(context, name, wanted, 'it was never called'), ...historyOf(subject)];
      return [
        summary(context, name, wanted, `it was called ${countOf(calls.length)} from outside only`),
        listCalls('Calls', calls),
        calls.some((call) => call.sender) && treeAround(calls),
        refusal && `The sender cannot be known for certain. ${refusal}`,
      ];
    },
  };
};

function selfCallTest(): (call: CallRecord) => boolean {
  const functionsIn = memoize(
    (object: object) => new Set<object>(functionsOf(object).map(({ fn }) => fn)),
  );
  /**
   * Whether one call is of an object's method, and the other of a module function that the same
   * object holds. In `export default { tax, total() {} }`, `tax` and `total` belong to one object.
   */
  const shareObject = (methodCall: CallRecord, functionCall: CallRecord): boolean => {
    const object = subjectOfCall(methodCall);
    const { actor, target } = functionCall.spies[0]!;
    if (!actor || methodCall.spies[0]!.actor || !isObject(object)) return false;
    return functionCall.receiver === object || functionsIn(object).has(target);
  };
  return (call) => {
    const { sender } = call;
    if (!sender) return false;
    return (
      subjectOfCall(sender) === subjectOfCall(call) ||
      shareObject(sender, call) ||
      shareObject(call, sender)
    );
  };
}
