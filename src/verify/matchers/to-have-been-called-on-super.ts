import { declarerIn, parentsOf } from '../../attach/objects/ancestors';
import { requireHandle } from '../../attach/subjects';
import { mergeCalls, type CallRecord } from '../../core/calls/call';
import type { Spy } from '../../core/spies/spy';
import { classNameOf } from '../../language/reflection';
import { memberName } from '../../text/names';
import { superCallRefusal } from '../denials/super-calls';
import { countOf, summary } from '../messages/failure';
import { historyOf } from '../messages/history';
import { treeAround } from '../messages/tree-lines';
import { checkArity, type Check } from './matcher';

export const toHaveBeenCalledOnSuper: Check = (context, received, args) => {
  checkArity(
    'toHaveBeenCalledOnSuper',
    args,
    1,
    'To check the arguments of the super call, assert on superOf(handle).',
  );
  const subject = requireHandle(received, 'toHaveBeenCalledOnSuper()');
  const { name, calls, spy } = subject;
  const owner = args.length > 0 ? declarerIn(spy, args[0]) : undefined;
  const isWanted = (each: { owner: object }): boolean => !owner || each.owner === owner;
  const parents = parentsOf(spy);
  const parentSpies = parents.flatMap((method) => method.spies);
  const superCallsOf = (spies: Spy[]): CallRecord[] =>
    mergeCalls(spies.map((each) => each.calls.filter((call) => call.viaSuper)));
  const found = superCallsOf([spy, ...parentSpies].filter(isWanted));

  const refusal =
    found.length > 0 ? undefined : superCallRefusal(spy, parents.filter(isWanted), isWanted(spy));
  if (refusal && context.isNot) throw refusal;
  return {
    pass: found.length > 0,
    subject: name,
    explain(not) {
      const parent = owner ?? (not ? undefined : parents[0]?.owner);
      const wantedMethod =
        parent && spy.kind !== 'constructor'
          ? memberName(parent, spy.key, spy.access)
          : "an ancestor's implementation";
      const wanted = `${not}to reach ${wantedMethod} through super`;
      if (found.length > 0)
        return [
          summary(context, name, wanted, `it did, ${countOf(found.length)}`),
          treeAround(found),
        ];
      const others = superCallsOf(parentSpies);
      const outcome =
        calls.length === 0
          ? 'it was never called'
          : `it was called ${countOf(calls.length)} and ${others.length > 0 ? 'reached other ancestors only' : refusal ? 'no super call was seen' : 'made no super call'}`;
      return [
        summary(context, name, wanted, outcome),
        treeAround(calls, others),
        ...(calls.length === 0 ? historyOf(subject) : []),
        refusal?.message ?? whyNoSuperCall(spy, calls),
      ];
    },
  };
};

function whyNoSuperCall(spy: Spy, calls: readonly CallRecord[]): string | undefined {
  if (calls.length > 0 && calls.every((call) => call.stubbed))
    return 'A stub answered each call, so the real method never ran.';
  if (spy.kind === 'parent' || spy.kind === 'constructor') return undefined;
  const [nearest] = parentsOf(spy);
  if (!nearest) return `No ancestor of ${classNameOf(spy.target)} declares that member.`;
  return nearest.isInherited
    ? `${classNameOf(spy.target)} inherits the method, and plain inheritance is not a super call.`
    : undefined;
}
