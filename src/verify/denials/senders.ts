import { everyCall, objectSubject, type Subject } from '../../attach/subjects';
import { mergeCalls, type CallRecord } from '../../core/calls/call';
import { untrackedPath } from '../../core/calls/senders';
import { getRunner } from '../../core/runner';
import { parentOf } from '../../core/slots/prototype-patch';
import { spyOf } from '../../core/spies/handles';
import type { Spy } from '../../core/spies/spy';
import { doubleOf, isTarget } from '../../core/targets';
import { groupBy } from '../../language/collections';
import { attempt, chainOf, isObject, ownValue } from '../../language/reflection';
import { codeIn } from '../../language/source/code-of';
import { misuse } from '../../text/misuse';
import { subjectOfCall } from '../messages/call-tree';
import { earlyReferenceTo } from '../messages/history';
import { doubtsAbout } from './sender-rules';
import { objectAsClaimedSender, claimedSendersOf } from './claimed-sender';

// A sender that was not found may still have been there. These say when, so `.not` does not pass.

/** Why a call of the spy may have come from its own object, though none was seen to. */
export function selfCallDoubt(spy: Spy): string | undefined {
  const { calls } = spy;
  // Reading the calls of each receiver apart would take time with the square of their number.
  const candidates = groupBy(objectSubject(spy.actor ?? spy.target)?.calls ?? calls, subjectOfCall);
  const byPrototype = new Map<unknown, ReturnType<typeof doubtsAbout>>();
  for (const [actor, own] of groupBy(calls, subjectOfCall)) {
    const lost = lostSender(own, candidates.get(actor) ?? []);
    if (lost) return lost;
    if (!isObject(actor) || doubleOf(actor)) continue;
    const isLikeOthers = !spy.actor && !isTarget(actor) && codeIn([actor]).length === 0;
    const kind = isLikeOthers ? Reflect.getPrototypeOf(actor) : actor;
    if (!byPrototype.has(kind))
      byPrototype.set(kind, doubtsAbout(objectAsClaimedSender(actor), false));
    for (const call of own) {
      const doubt = proxyDoubt(call.sender, actor) ?? byPrototype.get(kind)!(call, actor);
      if (doubt) return doubt;
    }
  }
  return holderDoubt(spy) ?? earlyCopyDoubt(spy);
}

/** A module's function belongs to the literal that it was spied on through, too. */
function holderDoubt({ holder, calls }: Spy): string | undefined {
  if (!holder) return undefined;
  const doubtAbout = doubtsAbout(objectAsClaimedSender(holder), false);
  for (const call of calls) {
    const doubt = doubtAbout(call);
    if (doubt) return doubt;
  }
  return undefined;
}

/**
 * Why a call of the spy may have come from that sender, though none was seen to.
 *
 * @param isBelowSender given if the sender may be anywhere up the chain
 */
export function senderDoubt(
  spy: Spy,
  sender: Subject,
  isBelowSender: ((call: CallRecord) => boolean) | undefined,
): string | undefined {
  const { calls } = spy;
  const last = calls.at(-1);
  if (!last) return earlyCopyDoubt(spy);
  const restored = sender.spies.find(
    (each) =>
      each.kind !== 'parent' &&
      each.kind !== 'double' &&
      (each.gate.endedAt ?? Infinity) < last.order,
  );
  if (restored)
    return `${restored.name} was restored before the last of those calls. Keep it spied on until the assertion.`;

  const lost = isBelowSender
    ? lostSender(
        mergeCalls([calls, calls.map(rootFinder())]),
        mergeCalls([sender.calls, everyCall().filter(isBelowSender)]),
      )
    : lostSender(calls, sender.calls);
  if (lost) return lost;
  // Between any two links of a chain there may be code that is not seen.
  const links = new Set(calls);
  if (isBelowSender) for (const link of links) if (link.sender) links.add(link.sender);
  const inOrder = mergeCalls([[...links]]);
  for (const claimedSender of claimedSendersOf(sender)) {
    const doubtAbout = doubtsAbout(claimedSender, isBelowSender !== undefined);
    for (const link of inOrder) {
      const doubt = (sender.object && proxyDoubt(link.sender, sender.object)) ?? doubtAbout(link);
      if (doubt) return doubt;
    }
  }
  return earlyCopyDoubt(spy);
}

/** An object and a Proxy of it are two receivers, and nothing tells what is behind a Proxy. */
function proxyDoubt(sender: CallRecord | undefined, object: object): string | undefined {
  const other = sender?.receiver;
  if (!sender || !isObject(other) || other === object) return undefined;
  const isProxy = getRunner().coreModule('util')?.types.isProxy;
  const showsOurs = (a: object, b: object): boolean =>
    Reflect.ownKeys(a).some(
      (key) =>
        spyOf(ownValue(a, key))?.target === b &&
        !Object.prototype.propertyIsEnumerable.call(a, key),
    );
  const mayBeOne = attempt(() =>
    isProxy
      ? (isProxy(other) || isProxy(object)) &&
        !doubleOf(other) &&
        !(isTarget(other) && isTarget(object)) &&
        parentOf(other) === parentOf(object)
      : showsOurs(other, object) || showsOurs(object, other),
  );
  return mayBeOne
    ? `${sender.label} made the call, and it or the member ran on a Proxy, which may stand for the same object. Use one of the two throughout, or name the method with toHaveBeenCalledBy().`
    : undefined;
}

/** A field may hold a copy of the member that was taken before spying: its calls pass the spy by. */
function earlyCopyDoubt(spy: Spy): string | undefined {
  const key = earlyReferenceTo(spy);
  if (key === undefined || spyOf(ownValue(spy.target, key))?.calls.length === 0) return undefined;
  return `The property ${key} holds a reference to it that was taken before spying, and calls through that are not seen. Spy on the class before the instance is made.`;
}

/** The call at the top of a call's chain of senders. Linear over all calls, thanks to `known`. */
function rootFinder(): (call: CallRecord) => CallRecord {
  const known = new Map<CallRecord, CallRecord>();
  return (call) => {
    const path: CallRecord[] = [];
    let top = call;
    for (; top.sender && !known.has(top); top = top.sender) path.push(top);
    const root = known.get(top) ?? top;
    for (const link of path) known.set(link, root);
    return root;
  };
}

/** Why one of `candidates` may have sent one of `calls` unseen. Both are in order of entry. */
function lostSender(
  calls: readonly CallRecord[],
  candidates: readonly CallRecord[],
): string | undefined {
  const last = calls.at(-1);
  const earlier = candidates.filter((candidate) => last && candidate.order < last.order);
  const generator = earlier.find(
    (candidate) => candidate.result.type === 'return' && isGenerator(candidate.result.value),
  );
  if (generator) {
    return `${generator.name} returned a generator, whose body runs after the call has returned, in the context of whoever iterates it. Assert on the method that consumes it, or on the calls themselves.`;
  }
  const orphan = calls.findLast((call) => !call.sender);
  for (const candidate of earlier) {
    const reason =
      orphan && candidate.order < orphan.order ? untrackedPath(candidate, orphan) : undefined;
    if (reason) return reason;
  }
  return undefined;
}

export function unknownSender(name: string, reason: string): TypeError {
  return misuse(`The sender of ${name} cannot be known here, so .not would prove nothing.`, reason);
}

/** Native, or as compilers lower one. Reads descriptors only: the value may be lazy. */
function isGenerator(value: unknown): boolean {
  const chain = (isObject(value) && attempt(() => chainOf(value))) || [];
  return ['next', 'throw', 'return'].every((key) => chain.some((link) => Object.hasOwn(link, key)));
}
