import type { Spy } from '../handles/spy';
import {
  chainOf,
  classNameOf,
  classOfPrototype,
  isFunction,
  isObject,
  ownValue,
} from '../language/reflection';
import { unwrap } from '../language/stand-ins';
import { isParentSpy } from '../members/parent-methods';
import { originalDescriptor, spiedProperty } from '../members/spied-property';
import { mergeCalls, type CallRecord } from '../record/call';
import { treeAround } from '../report/call-lines';
import { countOf } from '../report/failure';
import { historyOf } from '../report/history';
import { sourceOf } from '../source/function-text';
import { requireHandle } from '../spy/subjects';
import { declarerIn, explainBlindSpot, parentsOf } from '../spy/super-of';
import { misuse } from '../text/misuse';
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
  const above = parents.flatMap((method) => method.spies);
  const superCallsOf = (spies: Spy[]): CallRecord[] =>
    mergeCalls(spies.map((each) => each.calls.filter((call) => call.viaSuper)));
  const found = superCallsOf([spy, ...above].filter(isWanted));

  const doubt =
    found.length > 0
      ? undefined
      : (parents.filter(isWanted).map(explainBlindSpot).find(Boolean) ?? unseenSuperCall(spy));
  if (doubt && context.isNot) throw doubt;
  return {
    pass: found.length > 0,
    subject: name,
    explain(not) {
      const parent = owner
        ? `${classNameOf(owner)}'s implementation`
        : "an ancestor's implementation";
      const wanted = `Expected ${name} ${not}to reach ${parent} through super`;
      if (found.length > 0)
        return [`${wanted}, but it did, ${countOf(found.length)}.`, treeAround(found)];
      const others = superCallsOf(above);
      const outcome =
        calls.length === 0
          ? 'it was never called'
          : `it was called ${countOf(calls.length)} and ${others.length > 0 ? 'reached other ancestors only' : 'made no super call'}`;
      return [
        `${wanted}, but ${outcome}.`,
        treeAround(calls, others),
        ...(calls.length === 0 ? historyOf(subject) : []),
        doubt?.message ?? whyNoSuperCall(spy, calls),
      ];
    },
  };
};

function whyNoSuperCall(spy: Spy, calls: readonly CallRecord[]): string | undefined {
  if (calls.length > 0 && calls.every((call) => call.stubbed))
    return 'A stub answered each call, so the real method never ran.';
  if (isParentSpy(spy) || spy.kind === 'constructor') return undefined;
  const [nearest] = parentsOf(spy);
  if (!nearest) return `No ancestor of ${classNameOf(spy.target)} declares that member.`;
  return nearest.isInherited
    ? `${classNameOf(spy.target)} inherits the method, and plain inheritance is not a super call.`
    : undefined;
}

/**
 * On a parent's own handle, `super.m()` from a subclass that neither overrides `m` nor is spied on
 * looks just like `this.m()`.
 */
function unseenSuperCall({ target, key, name, calls }: Spy): TypeError | undefined {
  const below = new Set<object>();
  for (const receiver of new Set(calls.map((call) => call.receiver))) {
    const chain = isObject(receiver) ? chainOf(receiver) : [];
    const links = chain.slice(0, Math.max(0, chain.indexOf(target)));
    if (!links.some((link) => spiedProperty(link, key))) for (const link of links) below.add(link);
  }
  const superCall = `super.${String(key)}(`;
  const caller = [...below].find(
    (link) =>
      (isFunction(link) || classOfPrototype(link)) &&
      !originalDescriptor(link, key) &&
      Reflect.ownKeys(link).some((member) => {
        const method = unwrap(ownValue(link, member));
        return (
          member !== 'constructor' && isFunction(method) && sourceOf(method).includes(superCall)
        );
      }),
  );
  return (
    caller &&
    misuse(
      `Whether ${name} was reached through super cannot be known: ${classNameOf(caller)} calls ${superCall}) without overriding it, and is not spied on.`,
      `Call spy(${classNameOf(caller)}) too, or spy on the instance.`,
    )
  );
}
