import { mergeCalls, type CallRecord } from '../core/calls/call';
import { callsOfPlainMock } from '../core/calls/call-log';
import { currentJournal } from '../core/journal';
import { getRunner, isRunnerMock, type RunnerMock } from '../core/runner';
import { spyOf } from '../core/spies/handles';
import type { Spy } from '../core/spies/spy';
import { allTargets, doubleOf, isFormerTarget, isTarget, spiesOn } from '../core/targets';
import { attempt, chainOf, classOfPrototype, isFunction, isObject } from '../language/reflection';
import { isClass } from '../language/source/kinds';
import { unwrap } from '../language/stand-ins';
import { describeValue, misuse } from '../text/misuse';
import { memberName } from '../text/names';
import { singleLine } from '../text/print-value';
import { errorAtUser } from '../text/user-stack';
import { deepSpiesOn, spiesBelow } from './deep/deep-spy';
import { adviseDeepFor } from './deep/hints';
import { renderOf } from './modules/components';
import { moduleFunctionOf } from './modules/functions';
import { isFunctionsOn } from './modules/hints';
import { declaredInterceptorOf } from './modules/loaded/interceptor';
import { redirects } from './modules/loaded/redirects';
import { membersOfDouble } from './objects/double-members';
import { refusals } from './objects/locks';
import { listMembers } from './objects/members';
import { spiedProperty } from './objects/spied-property';
import { nameOfTarget, partsOf, realTargetOf, sidesOf } from './parts';

// Turns what the user passes to a function or a matcher into the spies and calls behind it.

/** A handle, a plain mock, or a spied object, class or double. */
export interface Subject {
  readonly name: string;
  readonly calls: readonly CallRecord[];
  readonly spies: readonly Spy[];
  /** Set for a handle. */
  readonly spy?: Spy;
  /** Set for an object, class or double. */
  readonly object?: object;
}

/** The spy behind a handle or a component. A spec that is not transformed passes a package's real function, which works too. */
export function spyBehind(value: unknown): Spy | undefined {
  const fn = renderOf(value);
  const redirected = isFunction(fn) ? redirects.gates.get(fn)?.spy : undefined;
  return spyOf(fn) ?? (redirected?.kind === 'function' && !isClass(fn) ? redirected : undefined);
}

/**
 * For what needs senders or super calls, and so refuses a plain mock. Else use `requireHandleOrMock`.
 *
 * @param apiName the function or matcher that asks, as in `'superOf()'`
 */
export function requireSpy(value: unknown, apiName: string): Spy {
  const spy = spyBehind(value);
  if (spy) return spy;
  if (isRunnerMock(value)) {
    throw misuse(
      `${apiName} needs a handle, but got a plain mock, whose senders and super calls cannot be known.`,
      "Spy on the real member with spy(object) or spyOn(object, 'name'), or use a mock() double.",
    );
  }
  throw notASpy(value, apiName, 'a handle (a spied member)');
}

export function requireHandle(value: unknown, apiName: string): Subject & { spy: Spy } {
  const spy = requireSpy(value, apiName);
  return { name: spy.name, calls: spy.calls, spies: spy.alone, spy };
}

export function requireHandleOrMock(value: unknown, apiName: string): Subject {
  if (spyBehind(value)) return requireHandle(value, apiName);
  if (!isRunnerMock(value))
    throw notASpy(value, apiName, 'a handle (a spied member) or a mock function');
  const name = singleLine(value.getMockName());
  return { name, calls: callsOfPlainMock(value, name), spies: [] };
}

export function requireObject(value: unknown, apiName: string): Subject & { object: object } {
  const spy = spyOf(value);
  if (isStubbedClass(spy)) return classSubject(spy!);
  const subject = isObject(value)
    ? (branchSubject(value) ?? objectSubject(realTargetOf(value)))
    : undefined;
  if (subject) return subject;
  if (isRunnerMock(value)) {
    throw misuse(
      `${apiName} needs a spied object, class or mock(), but got one member.`,
      'Pass the object that it belongs to.',
    );
  }
  throw notASpy(value, apiName, 'a spied object, class or mock()');
}

export function requireHandleOrObject(value: unknown, apiName: string): Subject {
  const spy = spyBehind(value);
  if (spy && spy.gate.branches.length > 0) return branchSubject(value as object)!;
  // A function such as axios has spied methods of its own, whose calls count as its calls too.
  const hasMethods =
    spy?.kind === 'function' &&
    !declaredInterceptorOf(value) &&
    !isClass(spy.original) &&
    (spiesOn(spy.original).length > 0 || deepSpiesOn(spy.original).length > 0);
  if (isStubbedClass(spy)) return classSubject(spy!);
  if ((spy ?? isRunnerMock(value)) && !hasMethods) return requireHandle(value, apiName);
  const subject = isObject(value) ? objectSubject(realTargetOf(value)) : undefined;
  if (subject) return subject;
  throw notASpy(value, apiName, 'a handle, or a spied object, class or mock()');
}

export function isStubbedClass(spy: Spy | undefined): boolean {
  return !!spy?.gate.fallback && spy.kind !== 'double' && isClass(spy.original);
}

/** A class whose constructions are spied on, with its statics and the methods of its instances. */
export function classSubject(constructions: Spy): Subject & { object: object } {
  const { original: object } = constructions;
  const { calls = [], spies = [] } = objectSubject(object) ?? {};
  return {
    name: nameOfTarget(object),
    calls: mergeCalls([calls, constructions.calls]),
    spies: [...new Set([constructions, ...spies])],
    object,
  };
}

/** A member of a deep double counts as a double too, with its own calls and those of all members below it. */
function branchSubject(handle: object): (Subject & { object: object }) | undefined {
  const spy = spyOf(handle);
  if (!spy?.gate.isActive() || !membersOfDouble(handle)) return undefined;
  const spies = [spy, ...spy.gate.branches];
  const calls = mergeCalls(spies.map((each) => each.calls));
  return { name: spy.name.replace('#', '.'), calls, spies, object: handle };
}

export function allSpies(): Spy[] {
  return [...new Set(allTargets().flatMap(spiesOn))];
}

interface PlainMock {
  readonly name: string;
  readonly mock: RunnerMock;
  readonly isOwn: boolean;
}

/** The members of an object or a class that were mock functions already. */
export function plainMocksOf(target: object): PlainMock[] {
  return sidesOf(target).flatMap((side) =>
    listMembers(side).flatMap(({ key, owner, descriptor }) => {
      const mock: unknown = descriptor.value;
      if (!isRunnerMock(mock) || spyOf(mock)) return [];
      // If one of our spies covers an inherited mock, that spy has recorded its calls already.
      if (chainOf(side).some((link) => spiedProperty(link, key)?.handleAt('value'))) return [];
      return { name: memberName(owner, key), mock, isOwn: owner === side };
    }),
  );
}

export function objectSubject(object: object): (Subject & { object: object }) | undefined {
  const below = spiesBelow(object);
  const spies = [...new Set([...partsOf(object).flatMap(spiesOn), ...(below ?? [])])];
  // A spy on the object's class has the calls of all instances, from which this object's are picked.
  const prototypes = attempt(() => chainOf(object).slice(1)) ?? [];
  const classSpies = doubleOf(object) ? [] : prototypes.flatMap(spiesOn);
  if (spies.length + classSpies.length === 0 && !isTarget(object) && !below) return undefined;
  const isPrototype = classOfPrototype(object) !== undefined;
  const onObject = (calls: readonly CallRecord[]): CallRecord[] =>
    calls.filter(
      ({ receiver }) =>
        receiver === object ||
        (isPrototype && Object.prototype.isPrototypeOf.call(object, receiver as object)),
    );
  const calls = mergeCalls([
    ...spies.map((spy) => spy.calls),
    ...classSpies.map((spy) => onObject(spy.calls)),
    ...plainMocksOf(object).map(({ name, mock, isOwn }) => {
      const all = callsOfPlainMock(mock, name);
      return isOwn ? all : onObject(all);
    }),
  ]);
  return { name: nameOfTarget(object), calls, spies: [...spies, ...classSpies], object };
}

export function notASpy(value: unknown, apiName: string, wanted: string): Error {
  getRunner();
  const refusal = isObject(value) && refusals.get(value);
  if (refusal) return errorAtUser(() => new TypeError(refusal.message));
  return misuse(
    `${apiName} needs ${wanted}, but got ${describeValue(value)}.`,
    likelyRemedy(value),
  );
}

function likelyRemedy(value: unknown): string {
  const missing = value === undefined && currentJournal()?.missingMember;
  if (missing) return missing.hint;
  if (!isObject(value)) {
    const forDoubles =
      value === undefined && allTargets().some(doubleOf)
        ? ' A double of a class lacks the methods that the class does not show, such as abstract ones: name those in its option methods. What is given in its option fields stays as it is, also in a deep double, and what its option absent names is missing.'
        : '';
    return (
      "Check the spelling, and pass the member itself, not its result: object.method, not object.method(). A field or an accessor needs spyOn(object, name, 'get')." +
      forDoubles
    );
  }
  if (isTarget(value) && isClass(value))
    return "That is the whole class. Pass one of its members. For calls or constructions of the function itself, use spyOn(namespace, 'name'), where the name may be 'default'.";
  if (isTarget(value))
    return 'That is the whole object. Pass one of its members, such as object.method.';
  if (isFormerTarget(value) && (!isFunction(value) || isClass(value))) {
    return 'Its spy was already restored: what a test spies on lasts for that test. Call spy() on it again.';
  }
  if (!isFunction(value)) return 'It is not spied on. Call spy() on it first.';
  if (moduleFunctionOf(value))
    return 'It is a module function that is not spied on, or whose spy was already restored. Call spy() on it first.';
  const deep = adviseDeepFor(unwrap(value));
  if (deep) return deep;
  const twin = allSpies().find((spy) => spy.original === unwrap(value));
  if (twin) {
    return `${twin.name} is spied on, but this is the real function: a reference taken before spying, or the method of another instance. Read the member from the spied object.`;
  }
  const advice = isFunctionsOn()
    ? ''
    : " A module's function needs the option functions of the transform.";
  return `It is not spied on, or its spy was already restored, or the code has put another function in its place, as MobX does: then keep the handle from before. Call spy(object) or spyOn(object, 'name') first, and check the options only and except. A method that a getter makes has to be named, in spyOn() or stub().${advice}`;
}

export function everyCall(): CallRecord[] {
  return mergeCalls(allSpies().map((spy) => spy.calls));
}
