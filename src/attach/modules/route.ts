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

// The one route from an interceptor to its spies.

const { construct, has, hasOwn, set } = intrinsics;

/** A spy on a member, which also wants the calls of a function that did not come through its property. */
export interface Listener {
  readonly gate: Gate;
  /** What the spy stands on: the function or a wrapper of it, an override of it, or its class. */
  readonly isOn: 'member' | 'override' | 'class';
  /** The function is the target's own, so its calls count whatever their receiver. */
  readonly isOwner: boolean;
  /** The target only inherits it, and so has no claim to the calls on other objects that do. */
  readonly isInherited?: boolean;
  /** For an override, the spy on its super calls. */
  spy(): Spy;
}

/** Set while a class is stubbed: gives its listener for a field of one of its instances. */
export const stubbedClasses = shared<{
  listenerFor?: ((field: Interceptor) => Listener | undefined) | undefined;
}>('stubbed-classes', () => ({}));

/** Those that still show a spy which has ended in this test. */
const recent = shared('recent-routes', () => new Set<FunctionRouter>());

on('scopeEnd', 'routes', () => {
  for (const router of recent) if (!router.shown?.isLive) router.shown = undefined;
  recent.clear();
});

export function routerOf(interceptor: Interceptor): FunctionRouter {
  return (interceptor.spies ??= new FunctionRouter(interceptor)) as FunctionRouter;
}

/** Whether the function was written in that object, which either side may know through a reactive Proxy. */
export function isHomeOf({ home }: Interceptor, object: object): boolean {
  return home !== undefined && (home === object || storageOf(home) === storageOf(object));
}

export class FunctionRouter implements Router, Spies {
  readonly isOfDouble = false;
  /** It is bound, so that it adds no frame to the stack. */
  readonly trap = partialSpyInvoke.bind(this);
  shown: Gate | undefined = undefined;
  /** By their target. */
  listeners = new Map<unknown, Listener>();
  private owners: readonly Listener[] = [];
  /** The spy on the function as such. */
  private functionGate: Gate | undefined = undefined;
  private wasHandle = false;
  /** Whether `call` or `apply` was read since the last call. */
  private isBorrowed = false;

  private readonly constructTrap: Interceptor['construct'];
  private readonly idleConstructTrap: Interceptor['construct'];

  constructor(private readonly interceptor: Interceptor) {
    this.idleConstructTrap = interceptor.construct;
    this.constructTrap = this.makeConstructTrap();
  }

  /** Once its spy has ended it is none, but matchers can read its history until the test is over. */
  private get isMock(): boolean {
    return !!this.shown && (this.shown.isLive || quietly(isInMatcher));
  }

  addFunctionSpy(gate: Gate): void {
    this.functionGate = gate;
    this.show(gate);
    this.trapUntilEnd(gate, () => (this.functionGate = undefined));
  }

  /** Of several keys of one target, that of the function's own name gets its calls. */
  addListener(listener: Listener, key: PropertyKey): void {
    const { gate } = listener;
    const { target } = gate;
    if (this.listeners.has(target) && key !== this.interceptor.key) return;
    this.listeners.set(target, listener);
    if (listener.isOwner) this.owners = [...this.owners, listener];
    this.trapUntilEnd(gate, () => {
      if (this.listeners.get(target) === listener) this.listeners.delete(target);
      if (listener.isOwner) this.owners = this.owners.filter((each) => each !== listener);
      // A fresh one for the next test, for the same reason as in `disown`.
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
    gate.whenEnded(() => recent.add(this));
  }

  read(key: PropertyKey, value: unknown): unknown {
    const { shown, interceptor } = this;
    if (key === 'call' || key === 'apply') this.isBorrowed = true;
    if (key === '_isMockFunction' && !this.isMock) return value;
    if (shown) return shown.show(interceptor.real, key, value);
    // A hook may still call these on a handle whose spy is long gone.
    const isUndoing = key === 'mockRestore' || key === 'mockReset' || key === 'mockClear';
    return value ?? (this.wasHandle && isUndoing ? (): Callable => interceptor.proxy : value);
  }

  defaultThis(): object | undefined {
    const { kind, home, real } = this.interceptor;
    // An arrow ignores it, and the record of the call gets its instance.
    return kind === 'field' && !hasOwn(real, 'prototype') ? home : undefined;
  }

  realFor(): Callable {
    return this.interceptor.real;
  }

  /** For a call that came to the function itself. */
  route(receiver: unknown, args: readonly unknown[] = []): Route | undefined {
    const { isBorrowed } = this;
    this.isBorrowed = false;
    const listeners = this.listenersFor(receiver);
    const route =
      listeners.length > 0 ? this.routeTo(listeners, receiver) : this.routeToFunction(receiver);
    if (!route || route.continues) return route;
    // Here the function itself is what a stub finds under the member's key.
    const isMemberCall = ({ key }: Spy): boolean =>
      !isBorrowed &&
      !this.interceptor.wasBound &&
      attempt(() => Reflect.get(receiver as object, key) as unknown) === this.interceptor.proxy;
    const maySave =
      this.interceptor.kind !== 'function' || !!route.spies[0]!.holder || listeners.length > 0;
    const isSaved = maySave && isCallOfSavedReference(route.spies, args, partialSpyInvoke);
    return isSaved && !route.spies.some(isMemberCall) ? undefined : route;
  }

  /**
   * For a call that came through a spied property: adds the spies that it has not passed, so that it is
   * recorded once.
   *
   * @param mayBeSuper whether the spies of the receiver must not take it for an ordinary call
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
      // Where a class is compiled to a function, `super()` is not among its constructions either.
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

  /** Those of the receiver and its classes, nearest first; then the function's owners. */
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

  /** Whether the call is that of another object, which has been given the same function. */
  private isAnotherHolder(receiver: unknown, owner: Listener): boolean {
    const { interceptor } = this;
    const { home, kind, module, proxy } = interceptor;
    if (isHomeOf(interceptor, owner.gate.target) || !isObject(receiver)) return false;
    if (this.listeners.has(receiver)) return kind !== 'closure' || module.isTest;
    // A store may have wrapped or copied the owner, with the function as it is.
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

/** The recorded call of a decorator's wrapper, a bound copy or someone else's mock, which now runs the function. */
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
 * `const real = api.get` before spying is how a stub reaches a real method.
 *
 * @param entry the function that was called, as the stack has it
 */
export function isCallOfSavedReference(
  spies: readonly Spy[],
  args: readonly unknown[],
  entry: object,
): boolean {
  const running = spies.some(({ stubs }) => stubs) ? runningCallOf(spies) : undefined;
  if (!running?.stubbed || hasProceeded(running)) return false;
  const file = frameThatCalled(entry)?.file ?? '';
  // The runner's own mock calls what `mockImplementation(real)` was given.
  if (isTestFile(file) || isPackageFile(file)) return true;
  // So may a helper of the project. With the same arguments, the stub would only be asked again and again.
  return (
    running === currentSender() &&
    args.length === running.args.length &&
    args.every((arg, index) => arg === running.args[index])
  );
}
