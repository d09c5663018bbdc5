import type { Spy } from '../handles/spy';
import { doubleOf, isTarget } from '../handles/targets';
import { groupBy } from '../language/collections';
import { classOfPrototype, isObject } from '../language/reflection';
import type { CallRecord } from '../record/call';
import { listCalls, treeAround } from '../report/call-lines';
import { actorOf } from '../report/call-tree';
import { countOf } from '../report/failure';
import { historyOf } from '../report/history';
import { objectSubject, requireHandle } from '../spy/subjects';
import { checkArity, type Check } from './matcher';
import { constructorCaller, lostSender, unknownSender, unspiedCaller } from './sender-doubts';

export const toHaveBeenSelfCalled: Check = (context, received, args) => {
  checkArity(
    'toHaveBeenSelfCalled',
    args,
    0,
    'To name the method that made the call, use toHaveBeenCalledBy().',
  );
  const subject = requireHandle(received, 'toHaveBeenSelfCalled()');
  const { name, calls, spy } = subject;
  const found = calls.filter((call) => call.sender && actorOf(call.sender) === actorOf(call));
  const doubt = found.length > 0 ? undefined : findDoubt(spy, calls);
  if (doubt && context.isNot) throw unknownSender(name, doubt);
  return {
    pass: found.length > 0,
    subject: name,
    explain(not) {
      const wanted = `Expected ${name} ${not}to be called by its own object`;
      if (found.length > 0)
        return [`${wanted}, but it was, ${countOf(found.length)}.`, treeAround(found)];
      if (calls.length === 0) return [`${wanted}, but it was never called.`, ...historyOf(subject)];
      return [
        `${wanted}, but it was called ${countOf(calls.length)} from outside only.`,
        listCalls('Calls', calls),
        calls.some((call) => call.sender) && treeAround(calls),
        doubt && `The sender cannot be known for certain. ${doubt}`,
      ];
    },
  };
};

function findDoubt(spy: Spy, calls: readonly CallRecord[]): string | undefined {
  const receivers = groupBy(calls, actorOf);
  // Reading the calls of each receiver apart would take time with the square of their number.
  const scope = objectSubject(spy.target);
  const candidates = groupBy(scope?.calls ?? calls, actorOf);
  const examined = new Set<unknown>();
  for (const [receiver, own] of receivers) {
    const lost = lostSender(own, candidates.get(receiver) ?? []);
    if (lost) return lost;
    if (!isObject(receiver) || doubleOf(receiver)) continue;
    const kind =
      receiver === spy.target || isTarget(receiver) ? receiver : Reflect.getPrototypeOf(receiver);
    if (examined.has(kind)) continue;
    examined.add(kind);
    const unspied = unspiedCaller(receiver, scope?.spies ?? [], spy.key);
    if (unspied) return unspied;
  }
  // Only a spy on the class is there while a constructor runs.
  return classOfPrototype(spy.target) && constructorCaller(calls);
}
