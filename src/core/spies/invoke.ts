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
import { currentSender, enterCall, leaveCall } from '../calls/senders';
import { getRunner } from '../runner';
import { isTarget } from '../targets';
import { explainEndless, explainOverflow, isEndless } from './endless-stubs';
import type { Spy } from './spy';

const { apply, construct, create } = intrinsics;

/** Where one call goes. */
export interface Route {
  /** The spies that see it, nearest to the receiver first. Never empty. */
  readonly spies: readonly Spy[];
  readonly real: Callable;
  readonly viaSuper: boolean;
  /** It came by the function's name or an early reference, and not through the handle's property. */
  readonly isPastHandle?: boolean;
  /** The call that this one merely continues, as when a bound copy forwards to the prototype. */
  readonly continues?: CallRecord;
}

/** What a gate decides for each call. */
export interface Router {
  /** Whether it belongs to a double, whose real method our own code must not run either. */
  readonly isOfDouble: boolean;
  /** The `this` of a handle that is called on its own. An accessor's needs one; a method's has none. */
  defaultThis(): object | undefined;
  /** Undefined if no spy cares about this call. */
  route(receiver: unknown): Route | undefined;
  /** What runs without spies. It may use nothing that can be spied on. */
  realFor(receiver: unknown): Callable;
}

/** One call on its way: route, record, answer, finish. */
class Passage {
  readonly self: unknown;
  readonly real: Callable;
  /** A stub's, which runs in place of `real`. */
  readonly answer: (() => unknown) | undefined;
  readonly route: Route | undefined;
  /** For the trap to fill, as no frame of ours lies above it then. */
  readonly site: CallSite | undefined;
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
      route = gate.route(self);
      this.call = route && begin(route, self, args, newTarget !== undefined);
    } finally {
      activity.quiet = false;
    }
    this.self = self;
    this.route = route;
    this.site = route?.continues ? undefined : this.call?.site;
    this.real = promisified ?? route?.real ?? gate.realFor(self);
    try {
      if (route && isStubbed(route))
        this.answer = answerOf(route, this.call, self, args, newTarget, promisified);
    } catch (error) {
      throw this.end('throw', error);
    }
  }

  /** Records how the call ended, and gives what it is to return or throw. */
  end(type: 'return' | 'throw', outcome: unknown): unknown {
    const { route, call, newTarget } = this;
    if (!route || !call) return outcome;
    let value = outcome;
    if (newTarget && type === 'return')
      call.noteInstance((value = isObject(value) ? value : create(newTarget.prototype as object)));
    else if (type === 'throw' && call.stubbed) value = quietly(() => explainOverflow(call, value));
    call.result.type = type;
    call.result.value = value;
    activity.quiet = true;
    try {
      if (type === 'throw') finishEmptying();
      finish(route, call, newTarget !== undefined);
    } finally {
      activity.quiet = false;
    }
    return value;
  }
}

/**
 * The `apply` trap of a gate. It is our only frame under the real function, and a small one, as it
 * counts against the depth that the user's recursion can reach. Its name marks it in a call site.
 */
export function partialSpyInvoke(
  this: Router,
  _target: Callable,
  self: unknown,
  args: unknown[],
): unknown {
  if (self === undefined) self = this.defaultThis();
  if (activity.quiet) return invokeInsideOurs(this, self, args);
  const passage = new Passage(this, self, args);
  if (!passage.route) return partialSpyPassOn(passage.real, passage.self, args);
  if (passage.site) fillSite(passage.site, partialSpyInvoke);
  let value: unknown;
  try {
    value = apply(passage.answer ?? passage.real, passage.self, args);
  } catch (error) {
    throw passage.end('throw', error);
  }
  return passage.end('return', value);
}

/**
 * The same for a construction, and for a call through `util.promisify`.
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
  const passage = new Passage(gate, self, args, newTarget, promisified);
  const { answer, real } = passage;
  if (!passage.route) return partialSpyPassOn(real, passage.self, args, newTarget);
  if (passage.site) fillSite(passage.site, entry);
  let value: unknown;
  try {
    if (answer) value = answer();
    else value = newTarget ? construct(real, args, newTarget) : apply(real, passage.self, args);
  } catch (error) {
    throw passage.end('throw', error);
  }
  return passage.end('return', value);
}

/** For a call that no spy records. Its name tells in a call site that the gate below it is no sender. */
function partialSpyPassOn(
  real: Callable,
  self: unknown,
  args: unknown[],
  newTarget?: Callable,
): unknown {
  return newTarget ? construct(real, args, newTarget) : apply(real, self, args);
}

/** Nothing is recorded. Stubs answer the user's code, and a double never runs its real method. */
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

/** The runner's equality is built on these, and it runs along with the user's code. */
const FOUNDATIONS = [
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
  const isFoundation = ({ target }: Spy): boolean =>
    isBuiltIn(target) &&
    FOUNDATIONS.includes(classNameOf(target)) &&
    (isFunction(target) || target === intrinsics.Reflect || !!classOfPrototype(target));
  return route?.spies.some(isFoundation) ? undefined : route;
}

/** `this` is always the real receiver, even for a static method of a class that is a handle. */
function realClassOf(receiver: unknown): unknown {
  const original = standInOf(receiver)?.original;
  return isClass(original) ? original : receiver;
}

function begin(
  { spies, viaSuper, continues, isPastHandle }: Route,
  self: unknown,
  args: unknown[],
  isConstruction: boolean,
): CallRecord {
  if (continues) {
    for (const spy of spies) spy.add(continues);
    continues.alsoSeenBy(spies);
    return continues;
  }
  const nearest = spies[0]!;
  const order = nextOrder();
  const sender = currentSender();
  let frames = 0;
  let takesCopies = false;
  for (const spy of spies) {
    const wanted = spy.framesWanted(sender);
    if (wanted > frames) frames = wanted;
    takesCopies ||= spy.gate.snapshotsArgs;
  }
  const name = isPastHandle && nearest.holder ? nearest.name : nearest.callName;
  const call = new CallRecord(
    isConstruction ? constructionName(nearest.original) : name,
    nearest.receiverFor(self),
    takesCopies ? copyArguments(args, isTarget) : args,
    order,
    { sender, viaSuper, spies, site: emptySite(frames) },
  );
  for (const spy of spies) spy.add(call);
  enterCall(call, frames > 0 && call.sender?.result.type !== 'incomplete');
  return call;
}

function finish({ spies, continues }: Route, call: CallRecord, isConstruction: boolean): void {
  if (continues) return;
  leaveCall(call.sender);
  if (isConstruction) for (const spy of spies) spy.noteInstance(call);
  getRunner().watchResult?.(call.result);
}

function isStubbed({ spies }: Route): boolean {
  // An index, as this runs unguarded and the array iterator may be spied on.
  for (let index = 0; index < spies.length; index++) {
    if (spies[index]!.stubs ?? spies[index]!.gate.fallback) return true;
  }
  return false;
}

/** An instance's stubs come before its class's. */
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
