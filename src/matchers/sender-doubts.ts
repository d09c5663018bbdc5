import type { Spy } from '../handles/spy';
import {
  ACCESSES,
  attempt,
  chainOf,
  classesOf,
  isFunction,
  isObject,
  nameOf,
  type Access,
} from '../language/reflection';
import { unwrap } from '../language/stand-ins';
import { listMembers } from '../members/members';
import { isParentSpy } from '../members/parent-methods';
import type { CallRecord } from '../record/call';
import { constructorAt } from '../record/call-site';
import { isRunnerMock } from '../record/runner';
import { untrackedPath } from '../record/senders';
import { sourceOf } from '../source/function-text';
import { isClass } from '../source/kinds';
import { misuse } from '../text/misuse';
import { memberName } from '../text/names';
import { printValue } from '../text/print-value';

// A sender that was not found may still have been there. These say when, so `.not` does not pass.

const CALL = /[\w$\])]\s*(\?\.)?\(/;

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

/**
 * Names a method or accessor of the object that is not spied on, and whose source may call the
 * member; if `isTransitive`, by way of other code too.
 */
export function unspiedCaller(
  object: object,
  spies: readonly Spy[],
  key: PropertyKey,
  isTransitive = false,
): string | undefined {
  const spied = new Set(spies.filter((spy) => !isParentSpy(spy)).map((spy) => spy.original));
  const mayCall = (code: unknown, access: Access): boolean => {
    if (!isFunction(code) || isRunnerMock(code) || isClass(code) || spied.has(unwrap(code)))
      return false;
    const source = sourceOf(unwrap(code));
    // Handing `this` on, or indexing it, may reach any member.
    if (source.includes(`.${String(key)}`) || /\bthis\b(?!\s*\??\.)/.test(source)) return true;
    if (!isTransitive) return false;
    // spy() leaves accessors alone, and most only read a field, so they must show a call.
    return access === 'value' ? source.includes('.') : CALL.test(source.slice(source.indexOf(')')));
  };
  for (const { owner, key: name, descriptor } of listMembers(object)) {
    const access = ACCESSES.find((each) => mayCall(descriptor[each], each));
    if (!access) continue;
    const remedy =
      access === 'value'
        ? 'Spy on the whole object with spy(), or on that method too.'
        : `Add spyOn(object, ${printValue(name)}, '${access}').`;
    return `${memberName(owner, name, access)} may have made the call, and is not spied on. ${remedy}`;
  }
  return undefined;
}

/** A constructor is no spied call, so what it calls on its own object has no sender. */
export function constructorCaller(calls: readonly CallRecord[]): string | undefined {
  for (const { site, receiver } of calls) {
    const name = site && isObject(receiver) && constructorAt(site);
    if (name && classesOf(receiver).some((Class) => nameOf(Class) === name))
      return `The constructor of ${name} made a call, and a constructor is no sender. Clear the handle with mockClear() once the object is made, or assert on the number of calls.`;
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
