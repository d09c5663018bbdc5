import { intrinsics } from '../../language/intrinsics';
import { activity, quietly } from '../../language/quiet';
import {
  classNameOf,
  classOfPrototype,
  isFunction,
  isObject,
  type Callable,
} from '../../language/reflection';
import { isBuiltIn, isClass } from '../../language/source/kinds';
import { standInOf } from '../../language/stand-ins';
import { constructionName } from '../../text/names';
import { chooseAnswer, type Invocation, type Stub } from '../answers/answer';
import { chooseSettlingAnswer, isThen } from '../answers/then';
import { CallRecord, type CallSite } from '../calls/call';
import { finishEmptying, nextOrder } from '../calls/call-order';
import { emptySite, fillSite } from '../calls/call-site';
import { copyArguments } from '../calls/copy-arguments';
import { currentSender, enterCall, setSender } from '../calls/senders';
import { getRunner } from '../runner';
import { isTarget } from '../targets';
import { explainEndless, explainOverflow, isEndless } from './endless-stubs';
import type { Spy } from './spy';

const { apply, construct, create } = intrinsics;

/** Where one call goes. */
export interface Route {
  /** The spies that see the call, nearest to the receiver first. Never empty. */
  readonly spies: readonly Spy[];
  readonly real: Callable;
  readonly viaSuper: boolean;
  /**
   * Whether the call came by the function's name or an early reference, and not through the
   * property that holds the handle.
   */
  readonly isPastHandle?: boolean;
  /**
   * The call record that this call only continues, as when a bound copy forwards to the prototype.
   */
  readonly continues?: CallRecord;
}

/** What a gate decides for each call. */
export interface Router {
  /** Whether the gate belongs to a double. Not even our own code may run a double's real method. */
  readonly isOfDouble: boolean;
  /**
   * The `this` for a handle that is called without one. An accessor needs one, and a method gets
   * none.
   */
  defaultThis(): object | undefined;
  /** Finds the spies for a call. Undefined if no spy is to see it. */
  route(receiver: unknown, args?: readonly unknown[]): Route | undefined;
  /**
   * For an ended handle that code may have kept: finds the gate of the spy that is on its function
   * now.
   */
  successor?: (() => Router | undefined) | undefined;
  /**
   * The function that runs when there is no spy. This method must not use anything that can be
   * spied on.
   */
  realFor(receiver: unknown): Callable;
}

// Most of this code runs before the engine has optimised it, when `for…of` costs as much as a few
// calls. So the loops use an index, which also keeps them clear of a spy on the array iterator.

/**
 * A call in progress. The constructor routes it, records it and picks its answer. `end` finishes
 * it.
 */
export class PendingCall {
  readonly self: unknown;
  /** A stub's answer, or else the real function. */
  readonly run: Callable;
  readonly route: Route | undefined;
  /**
   * The call site, still empty. The trap fills it, when no other frame of ours is above the trap.
   */
  site: CallSite | undefined = undefined;
  isAnswered = false;
  private readonly call: CallRecord | undefined;

  /**
   * @param promisified what `util.promisify` runs in place of the real function
   */
  constructor(
    gate: Router,
    given: unknown,
    args: unknown[],
    private readonly newTarget?: Callable,
    promisified?: Callable,
  ) {
    let self = given;
    let route: Route | undefined;
    activity.quiet = true;
    try {
      if (typeof given === 'function') self = realClassOf(given);
      route = gate.route(self, args) ?? gate.successor?.()?.route(self);
      this.call =
        route && (route.continues ? joinContinuedCall(route) : this.record(route, self, args));
    } finally {
      activity.quiet = false;
    }
    this.self = self;
    this.route = route;
    this.run = promisified ?? route?.real ?? gate.realFor(self);
    if (!route || !isStubbed(route)) return;
    try {
      const answer = answerOf(route, this.call, self, args, newTarget, promisified);
      this.run = answer ?? this.run;
      this.isAnswered = answer !== undefined;
    } catch (error) {
      throw this.end('throw', error);
    }
  }

  /** Records the call, and makes it the sender of what it runs. */
  private record(
    { spies, viaSuper, isPastHandle }: Route,
    self: unknown,
    args: unknown[],
  ): CallRecord {
    const nearest = spies[0]!;
    const order = nextOrder();
    const sender = currentSender();
    let frames = 0;
    let takesCopies = false;
    for (let index = 0; index < spies.length; index++) {
      const wanted = spies[index]!.framesWanted(sender);
      if (wanted > frames) frames = wanted;
      takesCopies ||= spies[index]!.gate.snapshotsArgs;
    }
    const name = isPastHandle && nearest.holder ? nearest.name : nearest.callName;
    const site = (this.site = frames > 0 ? emptySite(frames) : undefined);
    const call = new CallRecord(
      this.newTarget ? constructionName(nearest.original) : name,
      nearest.receiverFor(self),
      takesCopies ? copyArguments(args, isTarget) : args,
      order,
      { sender, viaSuper, spies, site },
    );
    for (let index = 0; index < spies.length; index++) spies[index]!.add(call);
    enterCall(call, frames > 0);
    return call;
  }

  /** Records how the call ended, and returns the value that the trap must return or throw. */
  end(type: 'return' | 'throw', outcome: unknown): unknown {
    const { route, call, newTarget } = this;
    if (!route || !call) return outcome;
    let value = outcome;
    if (newTarget && type === 'return')
      call.noteInstance((value = isObject(value) ? value : create(newTarget.prototype as object)));
    else if (type === 'throw' && call.stubbed) value = quietly(() => explainOverflow(call, value));
    const { result } = call;
    result.type = type;
    result.value = value;
    activity.quiet = true;
    try {
      if (type === 'throw') finishEmptying();
      if (route.continues) return value;
      setSender(call.sender);
      if (newTarget) for (const spy of route.spies) spy.noteInstance(call);
      getRunner().watchResult?.(result);
    } finally {
      activity.quiet = false;
    }
    return value;
  }
}

/**
 * The `apply` trap of a gate. This is our only frame under the real function. Keep it small, since
 * it counts against the depth that the user's recursion can reach. We recognise it in call sites by
 * its name.
 */
export function partialSpyInvoke(
  this: Router,
  _target: Callable,
  self: unknown,
  args: unknown[],
): unknown {
  if (self === undefined) self = this.defaultThis();
  if (activity.quiet) return invokeInsideOurs(this, self, args);
  const pending = new PendingCall(this, self, args);
  if (!pending.route) return partialSpyPassOn(pending.run, pending.self, args);
  if (pending.site) fillSite(pending.site, partialSpyInvoke);
  let value: unknown;
  try {
    value = apply(pending.run, pending.self, args);
  } catch (error) {
    throw pending.end('throw', error);
  }
  return pending.end('return', value);
}

/**
 * Like `partialSpyInvoke`, for a construction or a call through `util.promisify`.
 *
 * @param entry the outermost function of ours on the stack
 */
export function partialSpyInvokeSpecial(
  gate: Router,
  self: unknown,
  args: unknown[],
  entry: object,
  newTarget: Callable | undefined,
  promisified?: Callable,
): unknown {
  if (activity.quiet) return invokeInsideOurs(gate, self, args, newTarget, promisified);
  const pending = new PendingCall(gate, self, args, newTarget, promisified);
  const { run, isAnswered } = pending;
  if (!pending.route) return partialSpyPassOn(run, pending.self, args, newTarget);
  if (pending.site) fillSite(pending.site, entry);
  let value: unknown;
  try {
    value =
      newTarget && !isAnswered ? construct(run, args, newTarget) : apply(run, pending.self, args);
  } catch (error) {
    throw pending.end('throw', error);
  }
  return pending.end('return', value);
}

/**
 * Runs a call that no spy records. In a call site, this function's name shows that the gate below
 * it is not a sender.
 */
function partialSpyPassOn(
  real: Callable,
  self: unknown,
  args: unknown[],
  newTarget?: Callable,
): unknown {
  return newTarget ? construct(real, args, newTarget) : apply(real, self, args);
}

/**
 * Runs a call that is made inside our own code, and records nothing. Stubs answer it if it comes
 * from the user's code that we called. A double never runs its real method.
 */
function invokeInsideOurs(
  gate: Router,
  self: unknown,
  args: unknown[],
  newTarget?: Callable,
  promisified?: Callable,
): unknown {
  const route = activity.isUsers ? quietly(() => routeForStubs(gate, self)) : undefined;
  const answer =
    route && isStubbed(route) && answerOf(route, undefined, self, args, newTarget, promisified);
  if (answer) {
    const value = answer();
    return newTarget && !isObject(value) ? create(newTarget.prototype as object) : value;
  }
  if (!route && gate.isOfDouble) return undefined;
  const real = promisified ?? gate.realFor(self);
  return newTarget ? construct(real, args, newTarget) : apply(real, self, args);
}

/**
 * The runner's equality needs these built-ins, and we run it with stubs on, since it calls the
 * user's code. So stubs of these are ignored inside our code.
 */
const NEEDED_BY_EQUALITY = [
  'Object',
  'Reflect',
  'Function',
  'Array',
  'Map',
  'Set',
  'WeakMap',
  'String',
  'RegExp',
];

function routeForStubs(gate: Router, self: unknown): Route | undefined {
  const route = gate.route(self);
  const isNeededByEquality = ({ target }: Spy): boolean =>
    isBuiltIn(target) &&
    NEEDED_BY_EQUALITY.includes(classNameOf(target)) &&
    (isFunction(target) || target === intrinsics.Reflect || !!classOfPrototype(target));
  return route?.spies.some(isNeededByEquality) ? undefined : route;
}

/** Unwraps a class's handle, so that a static method gets the real class as its `this`. */
function realClassOf(receiver: unknown): unknown {
  const original = standInOf(receiver)?.original;
  return isClass(original) ? original : receiver;
}

function joinContinuedCall({ spies, continues }: Route): CallRecord {
  for (const spy of spies) spy.add(continues!);
  continues!.alsoSeenBy(spies);
  return continues!;
}

function isStubbed({ spies }: Route): boolean {
  for (let index = 0; index < spies.length; index++) {
    if (spies[index]!.stubs ?? spies[index]!.gate.fallback) return true;
  }
  return false;
}

/**
 * Chooses the stub that answers a call. An instance's stubs are asked before those of its class.
 */
function answerOf(
  { spies, real }: Route,
  call: CallRecord | undefined,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
  promisified: Callable | undefined,
): (() => unknown) | undefined {
  return quietly(() => {
    const nearest = spies[0]!;
    if (call && isEndless(call)) throw explainEndless(call);
    const stubs: Stub[] = [];
    for (const spy of spies) if (spy.stubs) stubs.push(...spy.stubs.all);
    const fallback = spies.find(({ gate }) => gate.fallback)?.gate.fallback;
    if (fallback) stubs.push(fallback);
    const invocation: Invocation = {
      call,
      isInsideOurs: !call,
      self,
      newTarget,
      real: promisified ?? real,
      promisified: promisified && nearest.original,
    };
    const isAwaited = fallback && isThen(nearest) && args.some(isFunction);
    return (isAwaited ? chooseSettlingAnswer : chooseAnswer)(stubs, invocation, args);
  });
}
