import { hasProceeded } from '../../core/answers/answer';
import type { CallRecord } from '../../core/calls/call';
import { frameThatCalled, isInMatcher } from '../../core/calls/call-site';
import { currentSender } from '../../core/calls/senders';
import { on } from '../../core/lifecycle';
import { isPackageFile } from '../../core/runner';
import { isProxy, storageOf } from '../../core/slots/reactive';
import type { Gate } from '../../core/spies/gate';
import {
  partialSpyInvoke,
  partialSpyInvokeSpecial,
  type Route,
  type Router,
} from '../../core/spies/invoke';
import type { Spy } from '../../core/spies/spy';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import {
  attempt,
  chainOf,
  isBound,
  isInstanceOf,
  isObject,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { shared } from '../../language/shared';
import { isClass } from '../../language/source/kinds';
import { innermost, unwrap } from '../../language/stand-ins';
import type { Interceptor, Spies } from './loaded/interceptor';
import { isTestFile } from './loaded/test-code';

// Routes each call that an interceptor traps to the spies that want it: the spies on members that
// hold the function, and the spy on the function itself.

const { construct, has, hasOwn, set } = intrinsics;

/**
 * Registers a spy on a member with a function's interceptor, so that the spy also gets the calls
 * that did not come through its property.
 */
export interface Listener {
  readonly gate: Gate;
  /**
   * What the spy is on:
   * - `member`: a property that holds the function, or a wrapper of it;
   * - `override`: a method that overrides the function;
   * - `class`: a stubbed class, whose instance has the function in a field.
   */
  readonly isOn: 'member' | 'override' | 'class';
  /** The function belongs to the spy's target, so its calls count whatever their receiver. */
  readonly isOwner: boolean;
  /**
   * The target only inherits the function, so calls on other objects that inherit it do not count.
   */
  readonly isInherited?: boolean;
  /** The spy that records the call. For an override, that is the spy on its super calls. */
  spy(): Spy;
}

/**
 * `listenerFor` is set while a class is stubbed. It gives that class's listener for an arrow field
 * of one of its instances.
 */
export const stubbedClasses = shared<{
  listenerFor?: ((field: Interceptor) => Listener | undefined) | undefined;
}>('stubbed-classes', () => ({}));

/** The routers whose function still shows a spy that has ended in this test. */
const showingEndedSpy = shared('recent-routes', () => new Set<FunctionRouter>());

on('scopeEnd', 'routes', () => {
  for (const router of showingEndedSpy) if (!router.shown?.isLive) router.shown = undefined;
  showingEndedSpy.clear();
});

export function routerOf(interceptor: Interceptor): FunctionRouter {
  return (interceptor.spies ??= new FunctionRouter(interceptor)) as FunctionRouter;
}

/**
 * Whether the function was written in that object. The interceptor or the caller may know the
 * object through a reactive Proxy.
 */
export function isHomeOf({ home }: Interceptor, object: object): boolean {
  return home !== undefined && (home === object || storageOf(home) === storageOf(object));
}

export class FunctionRouter implements Router, Spies {
  readonly isOfDouble = false;
  /**
   * The interceptor's `apply` trap. It is a bound function, so that it adds no frame to the stack.
   */
  readonly trap = partialSpyInvoke.bind(this);
  shown: Gate | undefined = undefined;
  /** The listeners, by the target of their spy. */
  listeners = new Map<unknown, Listener>();
  private owners: readonly Listener[] = [];
  /** The gate of the spy on the function itself, as opposed to a spy on a member that holds it. */
  private functionGate: Gate | undefined = undefined;
  private wasHandle = false;
  /** Whether `call` or `apply` was read since the last call. */
  private wasCallOrApplyRead = false;

  private readonly constructTrap: Interceptor['construct'];
  private readonly idleConstructTrap: Interceptor['construct'];

  constructor(private readonly interceptor: Interceptor) {
    this.idleConstructTrap = interceptor.construct;
    this.constructTrap = this.makeConstructTrap();
  }

  /**
   * Whether the function passes for a mock. Once its spy has ended it does so only inside a
   * matcher, which can read the spy's history until the test is over.
   */
  private get isMock(): boolean {
    return !!this.shown && (this.shown.isLive || quietly(isInMatcher));
  }

  addFunctionSpy(gate: Gate): void {
    this.functionGate = gate;
    this.show(gate);
    this.trapUntilEnd(gate, () => (this.functionGate = undefined));
  }

  /**
   * Adds a listener. A target has one listener at most: if it holds the function under several
   * keys, the key that is the function's own name gets the calls.
   */
  addListener(listener: Listener, key: PropertyKey): void {
    const { gate } = listener;
    const { target } = gate;
    if (this.listeners.has(target) && key !== this.interceptor.key) return;
    this.listeners.set(target, listener);
    if (listener.isOwner) this.owners = [...this.owners, listener];
    this.trapUntilEnd(gate, () => {
      if (this.listeners.get(target) === listener) this.listeners.delete(target);
      if (listener.isOwner) this.owners = this.owners.filter((each) => each !== listener);
      // Start a fresh Map for the next test: an emptied one slows the garbage collector, see
      // `disown`.
      if (this.listeners.size === 0) this.listeners = new Map();
    });
  }

  /** Lets the function itself serve as that spy's handle. */
  show(gate: Gate): void {
    const { interceptor } = this;
    this.shown = gate;
    this.wasHandle = true;
    interceptor.has = (real, key) =>
      has(real, key) || (this.isMock && this.shown!.answers(real, key));
    interceptor.set = (real, key, value, receiver) =>
      (receiver === interceptor.proxy &&
        !!this.shown?.isLive &&
        this.shown.keepAssigned(real, key, value)) ||
      set(real, key, value, receiver);
    gate.whenEnded(() => showingEndedSpy.add(this));
  }

  read(key: PropertyKey, value: unknown): unknown {
    const { shown, interceptor } = this;
    if (key === 'call' || key === 'apply') this.wasCallOrApplyRead = true;
    if (key === '_isMockFunction' && !this.isMock) return value;
    if (shown) return shown.show(interceptor.real, key, value);
    // A teardown hook may still call these methods on a handle whose spy is long gone.
    const isUndoing = key === 'mockRestore' || key === 'mockReset' || key === 'mockClear';
    return value ?? (this.wasHandle && isUndoing ? (): Callable => interceptor.proxy : value);
  }

  defaultThis(): object | undefined {
    const { kind, home, real } = this.interceptor;
    // An arrow function ignores `this`, so it is safe to pass the instance for the call record.
    return kind === 'field' && !hasOwn(real, 'prototype') ? home : undefined;
  }

  realFor(): Callable {
    return this.interceptor.real;
  }

  /** Routes a call that came straight to the function, and not through a spied property. */
  route(receiver: unknown, args: readonly unknown[] = []): Route | undefined {
    const { wasCallOrApplyRead } = this;
    this.wasCallOrApplyRead = false;
    const listeners = this.listenersFor(receiver);
    const route =
      listeners.length > 0 ? this.routeTo(listeners, receiver) : this.routeToFunction(receiver);
    if (!route || route.continues) return route;
    // The property may hold the function itself, with no handle. A stub that calls
    // `object.method()` then makes an ordinary call of the member, which must not be taken for one
    // of a saved reference.
    const isMemberCall = ({ key }: Spy): boolean =>
      !wasCallOrApplyRead &&
      !this.interceptor.wasBound &&
      attempt(() => Reflect.get(receiver as object, key) as unknown) === this.interceptor.proxy;
    const mayBeSaved =
      this.interceptor.kind !== 'function' || !!route.spies[0]!.holder || listeners.length > 0;
    const isSaved = mayBeSaved && isCallOfSavedReference(route.spies, args, partialSpyInvoke);
    return isSaved && !route.spies.some(isMemberCall) ? undefined : route;
  }

  /**
   * Extends the route of a call that came through a spied property. It adds the spies that the call
   * has not passed yet, so that they all share one call record.
   *
   * @param mayBeSuper the call may be a super call, which the receiver's spies must not count as an
   * ordinary one
   */
  join(passed: Route | undefined, receiver: unknown, mayBeSuper: boolean): Route | undefined {
    const isNew = ({ gate }: Listener): boolean =>
      !passed?.spies.some((spy) => spy.target === gate.target || spy === gate.spy);
    const listeners = (mayBeSuper ? this.owners : this.listenersFor(receiver)).filter(isNew);
    const added = listeners.length > 0 ? this.routeTo(listeners, receiver) : undefined;
    if (!passed) return added ?? this.routeToFunction(receiver);
    const real = this.functionGate?.proxy ?? this.interceptor.real;
    if (!added || added.continues) return { ...passed, real };
    const isNearest = (spy: Spy): number => Number(spy.target === receiver);
    return {
      ...passed,
      real,
      spies: [...passed.spies, ...added.spies].sort((a, b) => isNearest(b) - isNearest(a)),
    };
  }

  private trapUntilEnd(gate: Gate, remove: () => unknown): void {
    const { interceptor } = this;
    interceptor.apply = this.trap;
    interceptor.construct = this.constructTrap;
    gate.whenEnded(() => {
      remove();
      if (this.functionGate ?? this.listeners.size > 0) return;
      interceptor.apply = undefined;
      interceptor.construct = this.idleConstructTrap;
    });
  }

  private makeConstructTrap(): Interceptor['construct'] {
    const { proxy, kind } = this.interceptor;
    const partialSpyConstruct = (real: Callable, args: unknown[], given: unknown): object => {
      const newTarget = (given === proxy && isBound(real) ? real : given) as Callable;
      // A class that is compiled to a function has an interceptor. As with a real class, a
      // subclass's `super()` does not count as one of its constructions.
      if (given !== proxy && kind !== 'function') return construct(real, args, newTarget) as object;
      return partialSpyInvokeSpecial(
        this,
        undefined,
        args,
        partialSpyConstruct,
        newTarget,
      ) as object;
    };
    return partialSpyConstruct;
  }

  private routeToFunction(receiver: unknown): Route | undefined {
    const { kind, proxy } = this.interceptor;
    const route = this.functionGate?.route(receiver);
    if (kind === 'function' || !route) return route && { ...route, isPastHandle: true };
    return isClass(proxy) && isInstanceOf(receiver, proxy) ? undefined : route;
  }

  /**
   * The listeners that want a call: those on the receiver and its prototypes, nearest first, and
   * then those whose target owns the function.
   */
  private listenersFor(receiver: unknown): Listener[] {
    const found: Listener[] = [];
    if (isObject(receiver) && this.listeners.size > 0)
      for (const link of chainOf(this.listeners.has(receiver) ? receiver : storageOf(receiver)))
        if (this.listeners.has(link)) found.push(this.listeners.get(link)!);
    for (const owner of this.owners)
      if (!found.includes(owner) && !this.isAnotherHolder(receiver, owner)) found.push(owner);
    const { interceptor } = this;
    const ofClass =
      interceptor.kind === 'field' && interceptor.home && stubbedClasses.listenerFor?.(interceptor);
    return ofClass ? [...found, ofClass] : found;
  }

  /**
   * Whether the receiver is another object that was given the same function, so that the call is
   * that object's and not the owner's.
   */
  private isAnotherHolder(receiver: unknown, owner: Listener): boolean {
    const { interceptor } = this;
    const { home, kind, module, proxy } = interceptor;
    if (isHomeOf(interceptor, owner.gate.target) || !isObject(receiver)) return false;
    if (this.listeners.has(receiver)) return kind !== 'closure' || module.isTest;
    // The receiver may be the owner in disguise: a store may wrap or copy an object, and keep its
    // functions as they are.
    const mayBeOwner = isProxy(receiver) || (isPlainObject(receiver) && !module.isTest);
    if (!home && !owner.isInherited && mayBeOwner) return false;
    return chainOf(receiver).some((link) => unwrap(ownValue(link, owner.gate.spy!.key)) === proxy);
  }

  private routeTo(listeners: readonly Listener[], receiver: unknown): Route | undefined {
    const real = this.functionGate?.proxy ?? this.interceptor.real;
    const outer = callOfWrapper(listeners, receiver, this.interceptor.real);
    const spies = listeners.map((each) => each.spy()).filter((spy) => !outer?.spies.includes(spy));
    if (spies.length === 0) return this.routeToFunction(receiver);
    if (outer?.result.type === 'incomplete' && outer === currentSender())
      return { spies, real, viaSuper: false, continues: outer };
    const { gate, isOn } = listeners[0]!;
    return { spies, real, viaSuper: isOn === 'override' || !!gate.arrive?.(receiver) };
  }
}

/**
 * The recorded call of a wrapper that is now running the function, so that the function's call is
 * not recorded a second time. The wrapper may be a decorator's, a bound copy, or another tool's
 * mock.
 */
function callOfWrapper(
  listeners: readonly Listener[],
  receiver: unknown,
  real: Callable,
): CallRecord | undefined {
  const wrapper = listeners.find(
    ({ gate, isOn }) => isOn === 'member' && innermost(gate.realFor(receiver)) !== innermost(real),
  );
  const call = wrapper && runningCallOf([wrapper.spy()]);
  return call &&
    (call.receiver === receiver ||
      !isObject(receiver) ||
      isProxy(receiver) ||
      !isObject(call.receiver))
    ? call
    : undefined;
}

function runningCallOf(spies: readonly Spy[]): CallRecord | undefined {
  let call = currentSender();
  while (call && !spies.some((spy) => call!.spies.includes(spy))) call = call.sender;
  return call;
}

/**
 * Whether a stub is calling the real function through a reference that the test saved, as with
 * `const real = api.get` before spying. Such a call must reach the real code, and not the stub
 * again.
 *
 * @param entry the function that was called, as it appears in the stack
 */
export function isCallOfSavedReference(
  spies: readonly Spy[],
  args: readonly unknown[],
  entry: object,
): boolean {
  const running = spies.some(({ stubs }) => stubs) ? runningCallOf(spies) : undefined;
  if (!running?.stubbed || hasProceeded(running)) return false;
  const file = frameThatCalled(entry)?.file ?? '';
  // A package's file counts too: the runner's mock makes the call after `mockImplementation(real)`.
  if (isTestFile(file) || isPackageFile(file)) return true;
  // A helper of the project may also make the call for a stub. We assume so if the arguments are
  // the same, since the stub would otherwise be asked again and again.
  return (
    running === currentSender() &&
    args.length === running.args.length &&
    args.every((arg, index) => arg === running.args[index])
  );
}
