import { CallRecord } from '../calls/call';
import { captureCallSite } from '../calls/call-site';
import { copyArguments } from '../calls/copy-arguments';
import { activity, intrinsics, quietly } from '../calls/quiet';
import { isClass, isObject, type Callable } from '../calls/reflection';
import { getRunner } from '../calls/runner';
import { currentSender, enterCall, leaveCall } from '../calls/senders';
import { isBuiltIn } from './built-ins';
import { constructionName, type MemberSpy } from './member-spy';
import type { Plan } from './route';
import type { Invocation } from './stubs';
import { targetOf } from './targets';
import type { Wrapper } from './wrapper';
import { wrapperOf } from './wrapper-of';

const { apply, construct, create } = intrinsics;

/** Capturing a stack costs more than all the rest of a call, so only the first ones get one. */
const CALLS_WITH_SITE = 20;

/**
 * Runs one call of a wrapper. The real function is called from here, not from a helper or a
 * callback, as every frame counts against the depth that the user's recursion can reach.
 *
 * @param entry the outermost function of ours on the stack
 * @param replacement runs in place of the real function
 */
export function invoke(
  wrapper: Wrapper,
  given: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
  entry: object,
  replacement?: Callable,
): unknown {
  if (activity.quiet) {
    if (wrapper.spy?.double) return undefined;
    return callUnrecorded(
      replacement ?? wrapper.route.implementation(given),
      given,
      args,
      newTarget,
    );
  }

  let self = given;
  let plan: Plan | undefined;
  let call: CallRecord | undefined;

  activity.quiet = true;
  try {
    if (typeof given === 'function') self = realClassOf(given);
    plan = wrapper.route.plan(wrapper, self);
    if (plan) {
      if (replacement) plan.real = replacement;
      call = plan.continues ?? createRecord(plan, self, args, newTarget !== undefined, entry);
      begin(plan, call);
    }
  } finally {
    activity.quiet = false;
  }
  if (!plan || !call) {
    return callUnrecorded(replacement ?? wrapper.route.implementation(self), self, args, newTarget);
  }

  const { result } = call;
  try {
    let value: unknown;
    if (isStubbed(plan.spies)) value = answer(plan, call, self, args, newTarget);
    else value = newTarget ? construct(plan.real, args, newTarget) : apply(plan.real, self, args);
    if (newTarget)
      value = call.receiver = isObject(value) ? value : create(newTarget.prototype as object);
    result.type = 'return';
    return (result.value = value);
  } catch (error) {
    result.type = 'throw';
    throw (result.value = error);
  } finally {
    activity.quiet = true;
    try {
      finish(plan, call, newTarget !== undefined);
    } finally {
      activity.quiet = false;
    }
  }
}

export function callUnrecorded(
  real: Callable,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
): unknown {
  return newTarget ? construct(real, args, newTarget) : apply(real, self, args);
}

/** `this` is always the real receiver, even for a static method of a class that is a handle. */
function realClassOf(receiver: unknown): unknown {
  const original = wrapperOf(receiver)?.original;
  return isClass(original) ? original : receiver;
}

function createRecord(
  { spies, viaSuper }: Plan,
  self: unknown,
  args: unknown[],
  isConstruction: boolean,
  entry: object,
): CallRecord {
  const nearest = spies[0]!;
  let isEarly = false;
  let takesCopies = false;
  for (const spy of spies) {
    isEarly ||= spy.knownCount < CALLS_WITH_SITE;
    takesCopies ||= spy.snapshotArgs;
  }
  return new CallRecord(
    isConstruction ? constructionName(nearest.wrapper.original) : nearest.name,
    nearest.receiverFor(self),
    takesCopies ? copyArguments(args, (value) => targetOf(value) !== undefined) : args,
    currentSender(),
    viaSuper,
    spies,
    isEarly ? captureCallSite(entry) : undefined,
  );
}

function begin({ spies, continues }: Plan, call: CallRecord): void {
  for (const spy of spies) spy.add(call);
  if (continues) call.logs = [...call.logs, ...spies];
  else enterCall(call, spies[0]!.knownCount === 1);
}

function finish({ spies, continues }: Plan, call: CallRecord, isConstruction: boolean): void {
  if (continues) return;
  leaveCall(call.sender);
  if (isConstruction) for (const spy of spies) spy.noteInstance(call);
  getRunner().watchResult?.(call.result);
}

function isStubbed(spies: readonly MemberSpy[]): boolean {
  // An index, as this runs unguarded and the array iterator may be spied on.
  for (let index = 0; index < spies.length; index++) {
    if (spies[index]!.stubs ?? spies[index]!.double) return true;
  }
  return false;
}

/** Asks the stubs of each spy in turn: the instance's before its class's. */
function answer(
  { spies, real }: Plan,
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
  const askFrom = (index: number, given: unknown[]): unknown => {
    const spy = spies[index];
    if (!spy)
      return spies[0]!.double ? spies[0]!.double.answerUnstubbed(call) : invocation.callReal(given);
    // The runner's mock itself uses `Array#push` and the like: stubbing those must not loop.
    const wouldLoop = spy.stubs?.isInsideMock && quietly(() => isBuiltIn(spy.target));
    if (!spy.stubs || wouldLoop) return askFrom(index + 1, given);
    return spy.stubs.answer(invocation, given, (passed) => askFrom(index + 1, passed));
  };
  return askFrom(0, args);
}
