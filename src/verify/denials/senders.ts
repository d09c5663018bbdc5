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
import { refusalFinder } from './sender-rules';
import { objectAsClaimedSender, claimedSendersOf } from './claimed-sender';

// A call can come from a sender without the record showing it. The functions here look for a reason
// why that may have happened. If there is one, the matcher refuses a `.not` claim about the sender:
// it throws with that reason, where it would otherwise pass.

/** Why a call of the spy may have come from its own object, though none was seen to. */
export function selfCallRefusal(spy: Spy): string | undefined {
  const { calls } = spy;
  // The calls are read once and grouped. Reading them for each receiver would take quadratic time.
  const candidates = groupBy(objectSubject(spy.actor ?? spy.target)?.calls ?? calls, subjectOfCall);
  const finders = new Map<unknown, ReturnType<typeof refusalFinder>>();
  for (const [actor, own] of groupBy(calls, subjectOfCall)) {
    const lost = whySenderMayBeLost(own, candidates.get(actor) ?? []);
    if (lost) return lost;
    if (!isObject(actor) || doubleOf(actor)) continue;
    // Instances with no spy and no code of their own share one finder for each prototype.
    const isLikeOthers = !spy.actor && !isTarget(actor) && codeIn([actor]).length === 0;
    const kind = isLikeOthers ? Reflect.getPrototypeOf(actor) : actor;
    if (!finders.has(kind)) finders.set(kind, refusalFinder(objectAsClaimedSender(actor), false));
    for (const call of own) {
      const refusal = proxyRefusal(call.sender, actor) ?? finders.get(kind)!(call, actor);
      if (refusal) return refusal;
    }
  }
  return holderRefusal(spy) ?? earlyReferenceRefusal(spy);
}

/**
 * A module's function that was spied on through an object literal, as in `spy({ tax, total })`, is
 * a method of that literal too. So a call from the literal's code would be a self call.
 */
function holderRefusal({ holder, calls }: Spy): string | undefined {
  if (!holder) return undefined;
  const findRefusal = refusalFinder(objectAsClaimedSender(holder), false);
  for (const call of calls) {
    const refusal = findRefusal(call);
    if (refusal) return refusal;
  }
  return undefined;
}

/**
 * Why a call of the spy may have come from that sender, though none was seen to.
 *
 * @param isBelowSender given under `transitive`, where the sender may be anywhere up the chain
 */
export function senderRefusal(
  spy: Spy,
  sender: Subject,
  isBelowSender: ((call: CallRecord) => boolean) | undefined,
): string | undefined {
  const { calls } = spy;
  const last = calls.at(-1);
  if (!last) return earlyReferenceRefusal(spy);
  const restored = sender.spies.find(
    (each) =>
      each.kind !== 'parent' &&
      each.kind !== 'double' &&
      (each.gate.endedAt ?? Infinity) < last.order,
  );
  if (restored)
    return `${restored.name} was restored before the last of those calls. Keep it spied on until the assertion.`;

  const lost = isBelowSender
    ? whySenderMayBeLost(
        mergeCalls([calls, calls.map(rootFinder())]),
        mergeCalls([sender.calls, everyCall().filter(isBelowSender)]),
      )
    : whySenderMayBeLost(calls, sender.calls);
  if (lost) return lost;
  // Under `transitive`, each call up the chain is checked too: the claimed sender's code may have
  // run unseen between any two of them.
  const links = new Set(calls);
  if (isBelowSender) for (const link of links) if (link.sender) links.add(link.sender);
  const inOrder = mergeCalls([[...links]]);
  for (const claimedSender of claimedSendersOf(sender)) {
    const findRefusal = refusalFinder(claimedSender, isBelowSender !== undefined);
    for (const link of inOrder) {
      const refusal =
        (sender.object && proxyRefusal(link.sender, sender.object)) ?? findRefusal(link);
      if (refusal) return refusal;
    }
  }
  return earlyReferenceRefusal(spy);
}

/**
 * An object and a Proxy of it are two receivers, and JavaScript does not tell what is behind a
 * Proxy. So a sender that seems to run on another object may in fact run on this one.
 */
function proxyRefusal(sender: CallRecord | undefined, object: object): string | undefined {
  const other = sender?.receiver;
  if (!sender || !isObject(other) || other === object) return undefined;
  const isProxy = getRunner().coreModule('util')?.types.isProxy;
  const showsHandlesOf = (a: object, b: object): boolean =>
    Reflect.ownKeys(a).some(
      (key) =>
        spyOf(ownValue(a, key))?.target === b &&
        !Object.prototype.propertyIsEnumerable.call(a, key),
    );
  const mayBeSameObject = attempt(() =>
    isProxy
      ? (isProxy(other) || isProxy(object)) &&
        !doubleOf(other) &&
        !(isTarget(other) && isTarget(object)) &&
        parentOf(other) === parentOf(object)
      : showsHandlesOf(other, object) || showsHandlesOf(object, other),
  );
  return mayBeSameObject
    ? `${sender.label} made the call, and it or the member ran on a Proxy, which may stand for the same object. Use one of the two throughout, or name the method with toHaveBeenCalledBy().`
    : undefined;
}

/**
 * A field may hold a reference to the method that was taken before spying, as after
 * `this.onClick = this.save.bind(this)`. The spy does not see calls through that field.
 */
function earlyReferenceRefusal(spy: Spy): string | undefined {
  const key = earlyReferenceTo(spy);
  if (key === undefined || spyOf(ownValue(spy.target, key))?.calls.length === 0) return undefined;
  return `The property ${key} holds a reference to it that was taken before spying, and calls through that are not seen. Spy on the class before the instance is made.`;
}

/**
 * Returns a function that finds the call at the top of a call's chain of senders. It remembers the
 * chains that it has walked, so that all calls together take linear time.
 */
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

/**
 * Why one of `candidates` may have sent one of `calls` without being recorded as its sender. Both
 * lists must be in order of entry.
 */
function whySenderMayBeLost(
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
  const lastWithoutSender = calls.findLast((call) => !call.sender);
  for (const candidate of earlier) {
    const reason =
      lastWithoutSender && candidate.order < lastWithoutSender.order
        ? untrackedPath(candidate, lastWithoutSender)
        : undefined;
    if (reason) return reason;
  }
  return undefined;
}

export function unknownSenderError(name: string, reason: string): TypeError {
  return misuse(`The sender of ${name} cannot be known here, so .not would prove nothing.`, reason);
}

/**
 * Whether the value is a generator, native or as a compiler emulates one. No property is read, as a
 * lazy value could start its work on a read.
 */
function isGenerator(value: unknown): boolean {
  const chain = (isObject(value) && attempt(() => chainOf(value))) || [];
  return ['next', 'throw', 'return'].every((key) => chain.some((link) => Object.hasOwn(link, key)));
}
