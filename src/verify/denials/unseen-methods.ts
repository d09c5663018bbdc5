import { deepSpiesOn } from '../../attach/deep/deep-spy';
import { functionsOf } from '../../attach/modules/functions';
import { hearsAllCalls } from '../../attach/modules/listeners';
import { refusals } from '../../attach/objects/locks';
import { isLiveMock } from '../../attach/objects/member-spies';
import { listMembers, peek } from '../../attach/objects/members';
import { boundThroughGates } from '../../attach/objects/property-gate';
import { spiedProperty } from '../../attach/objects/spied-property';
import { sidesOf } from '../../attach/parts';
import type { Subject } from '../../attach/subjects';
import type { RunnerMock } from '../../core/runner';
import { isProxy } from '../../core/slots/reactive';
import type { Member } from '../../core/slots/slot';
import { gateOf, spyOf } from '../../core/spies/handles';
import type { Spy } from '../../core/spies/spy';
import { doubleOf, realTargetsOf } from '../../core/targets';
import {
  attempt,
  chainOf,
  classOfPrototype,
  isFunction,
  isObject,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { bodiesOf, codeIn } from '../../language/source/code-of';
import { factsOf, mayContain } from '../../language/source/function-text';
import { isClass, isHostPrototype } from '../../language/source/kinds';
import { innermost } from '../../language/stand-ins';
import { misuse } from '../../text/misuse';
import { memberNameInMessage } from '../../text/names';
import { isConstructing } from './reach';

// `toHaveReceivedOnly` claims that an object got no other call. This file finds the methods whose
// calls would not have been recorded, as the claim proves nothing if there is one.

type Reason = readonly [cause: string, remedy: string];

const UNUSED_KEY = 'partialSpyProbe';

const GETTER_GIVES_FUNCTION: Reason = [
  'is a getter that gives a function, whose calls are not seen',
  'Spy on it with spyOn() before the code runs, or ignore it with a RegExp in the option except.',
];

const WAS_BOUND: Reason = [
  'was bound by the constructor before spying, and calls through that copy are not seen',
  'Spy on the class before the instance is made, list that method too, or ignore it with the option except.',
];

/**
 * Throws if the object has a method whose calls are not recorded. A method that the user left out
 * with the option `only` or `except` does not count, as ignoring it was their choice.
 */
export function checkSeesEverything(
  { object, spies, name, calls }: Subject & { object: object },
  allowed: readonly Spy[],
): void {
  checkNothingWasAssigned(spies, name);
  if (gateOf(object)?.isOfDouble) return;
  const deepSpies = deepSpiesOn(object);
  for (const deep of deepSpies) {
    const path = deep.findUnseen();
    if (path === undefined) continue;
    throw misuse(
      `Whether ${name} received no other call cannot be known: ${deep.nameOf(path)} is not spied on.`,
      'It is locked, was restored, or was assigned after spying. Spy on the object again once it has the method, or ignore that path with the option except.',
    );
  }
  for (const side of sidesOf(object)) {
    const chain = chainOf(side);
    const selections = chain.flatMap((link) =>
      realTargetsOf(link).flatMap((target) => target.selections),
    );
    const isIgnored = ({ key }: { key: PropertyKey }): boolean =>
      selections.length > 0 && !selections.some((isAskedFor) => isAskedFor(key));
    // A prototype's getter is run on an instance: it may need one, and a value that it caches must
    // not end up on the prototype.
    const getterReceiver = classOfPrototype(side)
      ? (calls
          .map((call) => call.receiver)
          .filter(isObject)
          .find((each) => chainOf(each).includes(side)) ?? (Object.create(side) as object))
      : side;
    const bound = boundBeforeSpying(side).filter((key) => !allowed.some((spy) => spy.key === key));
    const reasonFor = (member: Member): Reason | false => {
      if (deepSpies.length === 0 && isUnseenMethod(member, chain))
        return whyUnseen(member, spies, selections.length > 0);
      if (
        bound.includes(member.key) &&
        isFunction(member.descriptor.value) &&
        !hearsAllCalls(side, member.key)
      )
        return WAS_BOUND;
      return (
        !doubleOf(side) && givesUnseenMethod(member, chain, getterReceiver) && GETTER_GIVES_FUNCTION
      );
    };
    const functions = functionsOf(side);
    const missed = functions.find(
      (each) =>
        !each.fn.gate?.isLive &&
        !isClass(each.fn.original) &&
        !functions.some((alias) => alias.fn === each.fn && isIgnored(alias)),
    );
    if (missed && deepSpies.length === 0) {
      throw misuse(
        `Whether ${name} received no other call cannot be known: ${missed.fn.name} is not spied on.`,
        'Spy on the whole module with spy(), or ignore that function with the option except.',
      );
    }
    if (makesMethodForAnyKey(side) && !isIgnored({ key: UNUSED_KEY })) {
      throw misuse(
        `Whether ${name} received no other call cannot be known: it is a Proxy that makes a method for any name.`,
        'Spy on each method that matters with spyOn(), and assert on its handle.',
      );
    }
    const unseen = listMembers(side).find(
      (member) =>
        !isIgnored(member) &&
        member.key in side &&
        !functions.some(({ key }) => key === member.key) &&
        reasonFor(member),
    );
    if (!unseen) continue;
    const [cause, remedy] = reasonFor(unseen) as Reason;
    throw misuse(
      `Whether ${name} received no other call cannot be known: ${memberNameInMessage(side, unseen.owner, unseen.key)} ${cause}.`,
      remedy,
    );
  }
}

/**
 * Throws after an assignment such as `db.users.find = () => []` on a deep double. The assigned
 * function is not one of the double's handles, so the double does not record its calls.
 */
function checkNothingWasAssigned(spies: readonly Spy[], name: string): void {
  for (const { original, name: parentName } of spies.filter(
    ({ kind, gate }) => kind === 'double' && !gate.hasReal,
  )) {
    const key = Object.getOwnPropertyNames(original).find((each) => {
      const value = ownValue(original, each);
      if (!isFunction(value) || isClass(value) || spies.includes(spyOf(value)!)) return false;
      return !isLiveMock(value) || (value as RunnerMock).mock.calls.length > 0;
    });
    if (key === undefined) continue;
    throw misuse(
      `Whether ${name} received no other call cannot be known: ${parentName.replace('#', '.')}.${key} was assigned another function.`,
      'Leave the member as it is, and give it a rule with when().',
    );
  }
}

function makesMethodForAnyKey(object: object): boolean {
  if (isProxy(object) === false || doubleOf(object)) return false;
  return isFunction(attempt(() => peek(object, UNUSED_KEY)));
}

function isUnseenMethod({ key, owner, descriptor }: Member, chain: readonly object[]): boolean {
  const method: unknown = descriptor.value;
  const handle = spyOf(method);
  if (handle?.gate.isActive()) {
    // CommonJS often exports a function as its own `default` too.
    const isOwnHandle = chain.includes(handle.target) || handle.original === chain[0];
    return !isOwnHandle && !spiedProperty(owner, key)?.handleAt('value');
  }
  if (!isFunction(method) || isLiveMock(method) || isClass(method)) return false;
  // A copy that was bound while the class was spied on still calls that spy, so any spy on the
  // chain will do.
  const passed = boundThroughGates.copies.has(innermost(method))
    ? chain
    : chain.slice(0, chain.indexOf(owner) + 1);
  return !passed.some((link) => spiedProperty(link, key)?.handleAt('value'));
}

/**
 * Whether the member is a getter that returns a function whose calls are not recorded. The getter
 * has to be run to tell, unless its reads were recorded or its source shows that it gives no
 * function.
 */
function givesUnseenMethod(
  { key, owner, descriptor }: Member,
  chain: readonly object[],
  getterReceiver: object,
): boolean {
  const getter = descriptor.get as Callable | undefined;
  if (chain.some((link) => hearsAllCalls(link, key))) return false;
  if (!getter || (classOfPrototype(owner) && isHostPrototype(owner))) return false;
  if (chain.some((link) => spiedProperty(link, key)?.handleAt('value'))) return false;
  const isMethod = (value: unknown): boolean => {
    if (!isFunction(value) || isClass(value)) return false;
    return isLiveMock(value) ? (value as RunnerMock).mock.calls.length > 0 : true;
  };
  const reads = chain.map((link) => spiedProperty(link, key)?.handleAt('get')?.spy).find(Boolean);
  if (reads) return reads.calls.some(({ result }) => isMethod(result.value));
  if (
    factsOf(getter)?.bodies[0]?.traits.has('mayGiveFunction') === false &&
    !factsOf(getter)!.isArrow
  )
    return false;
  return isMethod(attempt(() => peek(getterReceiver, key)));
}

/**
 * The keys of the methods that the constructor bound and passed on before they were spied on, as in
 * `bus.on('line', this.log.bind(this))`.
 */
function boundBeforeSpying(object: object): PropertyKey[] {
  if (isFunction(object) || classOfPrototype(object) || doubleOf(object)) return [];
  return codeIn(chainOf(object))
    .filter(({ fn, access }) => access === 'class' && mayContain(fn, 'bind'))
    .flatMap((code) =>
      bodiesOf(code)!
        .filter(isConstructing)
        .flatMap((body) => [...body.boundNames]),
    )
    .filter((key) => !boundThroughGates.keys.get(object)?.includes(key));
}

function whyUnseen(
  { key, descriptor }: Member,
  spies: readonly Spy[],
  wasSpiedWhole: boolean,
): Reason {
  if (refusals.has(descriptor.value as object)) {
    return [
      'is locked, and could not be spied on',
      'Leave it out with the option except, to ignore its calls.',
    ];
  }
  if (spyOf(descriptor.value)?.isLive) {
    return [
      "holds another object's handle, which keeps the calls",
      'Assert on that handle, and leave it out here with the option except.',
    ];
  }
  if (spies.some((spy) => spy.key === key && !spy.isLive))
    return ['was already restored', 'Assert before you restore it.'];
  return [
    'is not spied on',
    wasSpiedWhole
      ? `It was assigned after spy(), by the code or by a getter, or belongs to an instance or a subclass of the spied class. Call spy() on the object once it has the method, or ignore it with a RegExp in the option except.`
      : 'Spy on the whole object with spy(), or on that method with spyOn().',
  ];
}
