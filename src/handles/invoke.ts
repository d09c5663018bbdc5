import { intrinsics } from '../language/intrinsics';
import { activity, quietly } from '../language/quiet';
import { isObject, type Callable } from '../language/reflection';
import { standInOf } from '../language/stand-ins';
import { CallRecord } from '../record/call';
import { nextOrder } from '../record/call-order';
import { captureCallSite } from '../record/call-site';
import { copyArguments } from '../record/copy-arguments';
import { getRunner } from '../record/runner';
import { currentSender, enterCall, leaveCall } from '../record/senders';
import { isBuiltIn, isClass } from '../source/kinds';
import { constructionName } from '../text/names';
import type { Invocation } from './rules';
import type { Spy } from './spy';
import { isTarget } from './targets';

const { apply, construct, create } = intrinsics;

/** Capturing a stack costs more than all the rest of a call, so only the first ones get one. */
const CALLS_WITH_SITE = 20;

/** Where one call goes. */
export interface Route {
  /** The spies that see it, nearest to the receiver first. Never empty. */
  readonly spies: readonly Spy[];
  readonly real: Callable;
  readonly viaSuper: boolean;
  /** The call that this one merely continues, as when a bound copy forwards to the prototype. */
  readonly continues?: CallRecord;
}

/** What a gate decides for each call. */
export interface Router {
  readonly spy: Spy | undefined;
  /** Undefined if no spy cares about this call. */
  route(receiver: unknown): Route | undefined;
  /** What runs without spies. It may use nothing that can be spied on. */
  realFor(receiver: unknown): Callable;
}

/**
 * The path of one call: route, record, answer, finish. The real function is called from here, not
 * from a helper, as every frame counts against the depth that the user's recursion can reach.
 *
 * @param entry the outermost function of ours on the stack
 * @param replacement runs in place of the real function
 */
export function invoke(
  gate: Router,
  given: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
  entry: object,
  replacement?: Callable,
): unknown {
  if (activity.quiet) {
    if (gate.spy?.fallback()) return undefined;
    return callUnrecorded(replacement ?? gate.realFor(given), given, args, newTarget);
  }

  let self = given;
  let route: Route | undefined;
  let call: CallRecord | undefined;

  activity.quiet = true;
  try {
    if (typeof given === 'function') self = realClassOf(given);
    route = gate.route(self);
    if (route && replacement) route = { ...route, real: replacement };
    if (route) call = begin(route, self, args, newTarget !== undefined, entry);
  } finally {
    activity.quiet = false;
  }
  if (!route || !call) {
    return callUnrecorded(replacement ?? gate.realFor(self), self, args, newTarget);
  }

  const { result } = call;
  try {
    let value: unknown;
    if (isStubbed(route.spies)) value = answer(route, call, self, args, newTarget);
    else value = newTarget ? construct(route.real, args, newTarget) : apply(route.real, self, args);
    if (newTarget)
      call.noteInstance((value = isObject(value) ? value : create(newTarget.prototype as object)));
    result.type = 'return';
    return (result.value = value);
  } catch (error) {
    result.type = 'throw';
    throw (result.value = error);
  } finally {
    activity.quiet = true;
    try {
      finish(route, call, newTarget !== undefined);
    } finally {
      activity.quiet = false;
    }
  }
}

function callUnrecorded(
  real: Callable,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
): unknown {
  return newTarget ? construct(real, args, newTarget) : apply(real, self, args);
}

/** `this` is always the real receiver, even for a static method of a class that is a handle. */
function realClassOf(receiver: unknown): unknown {
  const original = standInOf(receiver)?.original;
  return isClass(original) ? original : receiver;
}

function begin(
  { spies, viaSuper, continues }: Route,
  self: unknown,
  args: unknown[],
  isConstruction: boolean,
  entry: object,
): CallRecord {
  if (continues) {
    for (const spy of spies) spy.add(continues);
    continues.alsoSeenBy(spies);
    return continues;
  }
  const nearest = spies[0]!;
  let isEarly = false;
  let takesCopies = false;
  for (const spy of spies) {
    isEarly ||= spy.knownCount < CALLS_WITH_SITE;
    takesCopies ||= spy.snapshotsArgs;
  }
  const call = new CallRecord(
    isConstruction ? constructionName(nearest.original) : nearest.name,
    nearest.receiverFor(self),
    takesCopies ? copyArguments(args, isTarget) : args,
    nextOrder(),
    currentSender(),
    viaSuper,
    spies,
    isEarly ? captureCallSite(entry) : undefined,
  );
  for (const spy of spies) spy.add(call);
  enterCall(call, nearest.knownCount === 1);
  return call;
}

function finish({ spies, continues }: Route, call: CallRecord, isConstruction: boolean): void {
  if (continues) return;
  leaveCall(call.sender);
  if (isConstruction) for (const spy of spies) spy.noteInstance(call);
  getRunner().watchResult?.(call.result);
}

function isStubbed(spies: readonly Spy[]): boolean {
  // An index, as this runs unguarded and the array iterator may be spied on.
  for (let index = 0; index < spies.length; index++) {
    if (spies[index]!.stubs ?? spies[index]!.fallback()) return true;
  }
  return false;
}

/** Asks the stubs of each spy in turn: the instance's before its class's. */
function answer(
  { spies, real }: Route,
  call: CallRecord,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
): unknown {
  const invocation: Invocation = {
    call,
    self,
    newTarget,
    callReal: (given) => callUnrecorded(real, self, given, newTarget),
  };
  const fallback = spies[0]!.fallback();
  const askFrom = (index: number, given: unknown[]): unknown => {
    const spy = spies[index];
    if (!spy) return fallback ? fallback(call) : invocation.callReal(given);
    // The runner's mock itself uses `Array#push` and the like: stubbing those must not loop.
    const wouldLoop = spy.stubs?.isInsideMock && quietly(() => isBuiltIn(spy.target));
    if (!spy.stubs || wouldLoop) return askFrom(index + 1, given);
    return spy.stubs.answer(invocation, given, (passed) => askFrom(index + 1, passed));
  };
  return askFrom(0, args);
}
