import type { CallRecord } from '../calls/call';
import { misuse } from '../calls/misuse';
import { chainOf, isClass, isFunction, isObject, sourceOf } from '../calls/reflection';
import { isRunnerMock } from '../calls/runner';
import { untrackedPath } from '../calls/senders';
import { memberName, type MemberSpy } from '../spy/member-spy';
import { listMembers } from '../spy/members';
import { unwrap } from '../spy/wrapper-of';

// A sender that was not found may still have been there. These say when, so `.not` does not pass.

/** The call at the top of a call's chain of senders. Linear over all calls, thanks to `known`. */
export function rootFinder(): (call: CallRecord) => CallRecord {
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
export function lostSender(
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

/** Names a method of the object that is not spied on, and whose source may call the member. */
export function unspiedCaller(
  object: object,
  spies: readonly MemberSpy[],
  key: PropertyKey,
): string | undefined {
  const spied = new Set(
    spies
      .filter((spy) => spy.access === 'value' && !spy.overrider)
      .map((spy) => spy.wrapper.original),
  );
  const name = String(key);
  const suspect = listMembers(object).find(({ descriptor }) => {
    const method: unknown = descriptor.value;
    if (!isFunction(method) || isRunnerMock(method) || isClass(method) || spied.has(unwrap(method)))
      return false;
    const source = sourceOf(unwrap(method));
    // Handing `this` on, or indexing it, may reach any member.
    return source.includes(`.${name}`) || /\bthis\b(?!\s*\??\.)/.test(source);
  });
  return (
    suspect &&
    `${memberName(suspect.owner, suspect.key)} may have made the call, and is not spied on. Spy on the whole object with spy(), or on that method too.`
  );
}

export function unknownSender(name: string, reason: string): TypeError {
  return misuse(`The sender of ${name} cannot be known here, so .not would prove nothing.`, reason);
}

/** Native, or as compilers lower one. Reads descriptors only: the value may be lazy. */
function isGenerator(value: unknown): boolean {
  try {
    if (!isObject(value)) return false;
    const chain = chainOf(value);
    return ['next', 'throw', 'return'].every((key) =>
      chain.some((link) => Object.hasOwn(link, key)),
    );
  } catch {
    return false;
  }
}
