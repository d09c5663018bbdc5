import type { CallRecord } from '../../core/calls/call';
import { currentSender } from '../../core/calls/senders';
import { PrototypePatch } from '../../core/slots/prototype-patch';
import { isProxy } from '../../core/slots/reactive';
import { isIntact, type Slot } from '../../core/slots/slot';
import { Gate } from '../../core/spies/gate';
import { gateOf } from '../../core/spies/handles';
import type { Route } from '../../core/spies/invoke';
import type { Place, Spy } from '../../core/spies/spy';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import {
  chainOf,
  isBound,
  isObject,
  ownValue,
  type Access,
  type Callable,
} from '../../language/reflection';
import { shared } from '../../language/shared';
import { standInOf } from '../../language/stand-ins';
import { interceptorOf, pastInterceptor } from '../modules/loaded/interceptor';
import { modules } from '../modules/loaded/registry';
import type { FunctionRouter } from '../modules/route';
import { homeOf } from './hierarchy';
import { cameThroughSuper, mayHoldGateOf, ParentMethod, type Watched } from './parent-methods';

const { apply, getOwnPropertyDescriptor, getPrototypeOf, hasOwn } = intrinsics;

/**
 * Records the uses of `bind` on our gates: the bound copies, whose calls we see, and for each
 * object the keys of the members that were bound to it.
 */
export const boundThroughGates = shared('bound-copies', () => ({
  copies: new WeakSet<Callable>(),
  keys: new WeakMap<object, PropertyKey[]>(),
}));

/**
 * `now` is a counter that tells in which order gates and their spies were made. `unclearCalls`
 * counts the calls that may or may not have been super calls.
 */
const clock = shared('gate-clock', () => ({ now: 0, unclearCalls: 0 }));

const NOTHING: readonly never[] = [];

/** What a gate needs of the property that it is in. */
export interface GatedProperty extends Slot {
  /** The newest gate for that kind of access. */
  gateAt(access: Access): PropertyGate | undefined;
  /**
   * The function that a call runs. Undefined if it is inherited, and must be looked up each time.
   */
  ownImplementation(access: Access): Callable | undefined;
  /** The gate of the spy on that object, if it watches this property for super calls. */
  watcherOn(object: object, access: Access): PropertyGate | undefined;
  /**
   * Updates the property to suit the spies that use it now. Returns false if the holder refuses.
   */
  sync(): boolean;
}

/**
 * The gate for one kind of access to a property: its calls, its reads or its writes.
 *
 * A spied target has an own property for each spied member, which shadows the inherited one. So an
 * ordinary call enters at the target's own gate. A call that enters at an ancestor's gate with that
 * target as its receiver has bypassed the own property: that is what `super.m()` and
 * `Base.prototype.m.call(this)` do.
 */
export class PropertyGate extends Gate {
  readonly property: GatedProperty;
  /** How many spies on inheriting objects watch this gate for their super calls. */
  watchers = 0;
  /**
   * The gates of frozen or sealed instances, by instance. Such an instance cannot take a property
   * of its own, so its calls come in here, on its prototype.
   */
  gatesOfLockedInstances: Map<unknown, PropertyGate> | undefined = undefined;
  /**
   * The time on `clock` at which this gate was due to be replaced by a new one. References to this
   * gate may still be called.
   */
  retiredAt: number | undefined = undefined;
  /** The object that declares the spied member. */
  owner: object;
  /** The ancestors' implementations that the spy watches for super calls, nearest first. */
  watched: readonly Watched<GatedProperty>[] = NOTHING;
  /** The name of the spy, if it is not to be named after its class. */
  name: string | undefined;
  /** The name of the calls, if it differs from that of the member. */
  callName: string | undefined;
  /** If set, calls count as made on this object, whatever their `this`. */
  receiver: object | undefined;
  /**
   * Set if the method's interceptor routes its calls to the spy, so the property needs no handle.
   */
  keepsValue = false;
  private readonly madeAt = ++clock.now;
  private spiedAt = 0;
  private madeParents: ParentMethod[] | undefined = undefined;
  /**
   * The gate that bound copies of this one call. It is separate, as their calls are never super
   * calls.
   */
  private gateForBoundCopies: PropertyGate | undefined;
  /** On a gate for bound copies: the gate that was bound. */
  private boundFrom: PropertyGate | undefined;

  /**
   * @param property undefined for a `SpiedProperty`, which is both the property and its first gate
   */
  constructor(
    readonly target: object,
    property: GatedProperty | undefined,
    readonly access: Access,
    original: Callable,
  ) {
    super(original);
    this.owner = target;
    this.property = property ?? (this as unknown as GatedProperty);
  }

  get isInUse(): boolean {
    return this.isLive || this.watchers > 0 || !!this.gatesOfLockedInstances?.size;
  }

  /**
   * The function that the property is to hold. While super calls are watched it must be the gate,
   * as an interceptor cannot tell a super call from a call through a reference taken before spying.
   */
  get value(): Callable {
    return this.keepsValue && this.watchers === 0 ? this.original : this.proxy;
  }

  /** The ancestors' implementations that `super` can reach, nearest first. */
  get parents(): readonly ParentMethod[] {
    if (this.madeParents) return this.madeParents;
    const home = homeOf(this.target);
    return (this.madeParents = this.watched.map((each) => new ParentMethod(this.spy!, home, each)));
  }

  override get superSpies(): readonly Spy[] {
    return this.madeParents?.flatMap(({ spies }) => spies) ?? NOTHING;
  }

  override begin(): this {
    this.spiedAt = ++clock.now;
    this.watched = NOTHING;
    this.madeParents = undefined;
    return super.begin();
  }

  /**
   * Marks this gate as due to be replaced, so that a later call of it is known to come through an
   * old reference.
   *
   * @param newcomer the new spy, whose target may hold a reference to this gate
   */
  retireFor(newcomer: PropertyGate): void {
    this.retiredAt ??= newcomer.spiedAt;
  }

  defaultThis(): object | undefined {
    return this.access === 'value' || this.since === undefined ? undefined : this.target;
  }

  realFor(): Callable {
    const { property, access } = this;
    const own = property.ownImplementation(access);
    if (own) return pastInterceptor(own);
    const inherited = inheritedBy(property, access);
    return gateBehind(property, inherited)?.realFor() ?? pastInterceptor(inherited);
  }

  /**
   * Collects the spies that see a call: this gate's own, those on the prototypes from which the
   * method is inherited, and those for which the call is a super call.
   */
  route(receiver: unknown): Route | undefined {
    const { access, property: entry, boundFrom } = this;
    const ofInstance =
      access === 'value' ? undefined : entry.gateAt(access)!.gatesOfLockedInstances?.get(receiver);
    if (ofInstance) return ofInstance.route(receiver);

    const nearest = boundFrom ?? this;
    const isOnHolder = receiver === this.target;
    const isSeenByOwnSpy =
      nearest.isLive && (isOnHolder || !!entry.before || !this.wasCopiedTo(receiver));
    if (isSeenByOwnSpy && nearest.watched.length > 0) nearest.noteCoveredParents();
    let spies: readonly Spy[] = isSeenByOwnSpy ? nearest.spy!.alone : NOTHING;
    let superCalls: ParentMethod[] | undefined;
    let real: Callable | undefined;
    let defining = entry;
    const unclearBefore = clock.unclearCalls;
    for (;;) {
      if (!boundFrom && !isOnHolder && defining.gateAt(access)!.watchers > 0)
        superCalls = this.addSuperCalls(defining, receiver, superCalls);
      if ((real = defining.ownImplementation(access))) break;
      real = inheritedBy(defining, access);
      const next = gateBehind(defining, real)?.property;
      if (!next) break;
      defining = next;
      const above = next.gateAt(access)!;
      if (above.isLive) spies = [...spies, above.spy!];
    }
    const route = this.routeTo(spies, superCalls, real, defining, receiver);
    const interceptor = modules.isInUse ? interceptorOf(real) : undefined;
    if (!interceptor) return route;
    // The method's interceptor may have more spies, which no property on the way had. They must
    // share this call's record.
    const mayBeSuper = !!route?.viaSuper || clock.unclearCalls > unclearBefore;
    if (interceptor.apply)
      return (interceptor.spies as FunctionRouter).join(route, receiver, mayBeSuper);
    return route && { ...route, real: interceptor.real };
  }

  override arrive(receiver: unknown): boolean {
    if (this.watched.length > 0) this.noteCoveredParents();
    return receiver !== this.target && this.isOverriddenBelow(receiver);
  }

  private routeTo(
    candidates: readonly Spy[],
    superCalls: readonly ParentMethod[] | undefined,
    real: Callable,
    defining: GatedProperty,
    receiver: unknown,
  ): Route | undefined {
    const { boundFrom } = this;
    let spies = candidates;
    if (spies.length === 0 && !superCalls) return undefined;
    if (receiver === this.target) return { spies, real, viaSuper: false };

    const continues = callThatForwardsTo(this, defining, receiver);
    if (continues) {
      spies = spies.filter((spy) => !continues.spies.includes(spy));
      return spies.length > 0 ? { spies, real, viaSuper: false, continues } : undefined;
    }
    if (!superCalls)
      return { spies, real, viaSuper: !boundFrom && this.isOverriddenBelow(receiver) };
    if (superCalls.length === 1 && spies.length === 0)
      return { spies: superCalls[0]!.openSpy().alone, real, viaSuper: true };
    return { spies: superCalls.map((each) => each.openSpy()).concat(spies), real, viaSuper: true };
  }

  protected place(): Place {
    const { target, access, owner, name, callName, receiver } = this;
    const { key, storage } = this.property;
    return { kind: 'member', target, key, access, owner, name, callName, receiver, storage };
  }

  /**
   * A restored handle keeps its own history, so this gate is not used again. The property gets a
   * new gate if it still needs one.
   */
  protected override detach(): void {
    const { watched } = this;
    this.retiredAt ??= ++clock.now;
    this.property.sync();
    if (this.madeParents) for (const { gate } of this.superSpies) gate.end();
    for (let index = 0; index < watched.length; index++) {
      const parent = watched[index]!;
      if (!parent.holder) continue;
      const gate = parent.gateAt(this.access)!;
      if (--gate.watchers === 0 && !gate.isLive) parent.sync();
      if (!parent.before) PrototypePatch.of(parent.holder)?.release();
    }
  }

  /**
   * Makes the `bind` of this gate's Proxy. After `this.m.bind(this)`, a call of the copy is an
   * ordinary call of `m`. It must not look like a super call once a spy shadows `m` on the
   * instance.
   */
  protected override binder(bind: Callable): Callable {
    const { proxy, property, access, original } = this;
    const targetFor = (self: unknown): Callable => {
      const { key } = property;
      const holder = isObject(self) && chainOf(self).find((link) => hasOwn(link, key));
      if (!holder || ownValue(holder, key) !== proxy) return proxy;
      boundThroughGates.keys.set(self, [...(boundThroughGates.keys.get(self) ?? []), key]);
      this.gateForBoundCopies ??= new PropertyGate(this.target, property, access, original);
      this.gateForBoundCopies.boundFrom = this;
      return this.gateForBoundCopies.proxy;
    };
    return function (...args) {
      if (this !== proxy) return apply(bind, this, args);
      const target = quietly(() => targetFor(args[0]));
      const copy = apply(bind, target, args) as Callable;
      quietly(() => boundThroughGates.copies.add(copy));
      return copy;
    };
  }

  /**
   * Whether the receiver is a clone that was made from the holder's descriptors. Such a clone has
   * copied our own property, where it would have inherited the method, and its calls are not the
   * spy's.
   */
  private wasCopiedTo(receiver: unknown): boolean {
    const { holder, key } = this.property;
    if (!isObject(receiver) || !hasOwn(receiver, key)) return false;
    const arePlain = isProxy(receiver) === false && isProxy(holder) === false;
    return arePlain && ownValue(receiver, key) === this.proxy;
  }

  /**
   * Notes what has replaced a parent's method, if anything has. That function takes the super
   * calls, and may be gone again by the time of the assertion.
   */
  private noteCoveredParents(): void {
    const { watched, owner } = this;
    for (let index = 0; index < watched.length; index++) {
      const parent = watched[index]!;
      if (parent.holder && parent.holder !== owner && !isIntact(parent))
        this.parents[index]!.cover = ownValue(parent.holder, parent.key);
    }
  }

  /**
   * Looks for spies on the objects between the receiver and this gate that watch the given
   * property. For each one to which this is a super call, adds its `ParentMethod` to `found`.
   */
  private addSuperCalls(
    watched: GatedProperty,
    receiver: unknown,
    found: ParentMethod[] | undefined,
  ): ParentMethod[] | undefined {
    const { access, target } = this;
    let superCalls = found;
    for (let link = receiver; link !== target; link = getPrototypeOf(link)) {
      if (!isObject(link)) return found;
      const watcher =
        watched.watcherOn(link, access) ??
        (link === receiver ? watcherBehindProxy(link, watched, access) : undefined);
      if (!watcher || watcher.target === target) continue;
      const parent = watcher.parents[watcher.watched.indexOf(watched)]!;
      if (this.isSuperCallFor(watcher, parent, receiver as object))
        superCalls = superCalls ? [...superCalls, parent] : [parent];
    }
    return superCalls;
  }

  private isSuperCallFor(watcher: PropertyGate, parent: ParentMethod, receiver: object): boolean {
    const { spiedAt } = watcher;
    const { home, isInherited } = parent;
    if (isInherited && this.target === home) return false;
    if (this.madeAt > spiedAt || !mayHoldGateOf(parent.owner, watcher, home)) return true;
    if (this.retiredAt !== undefined && this.retiredAt <= spiedAt) return false;
    const verdict = cameThroughSuper(receiver, this.property.key, isInherited);
    if (verdict === undefined) {
      parent.hadUnclearCall = true;
      clock.unclearCalls++;
    }
    return verdict === true;
  }

  /**
   * Whether the receiver has an override below this gate, so that only a super call can have come
   * here. This decides for a receiver that is not spied on itself.
   */
  private isOverriddenBelow(receiver: unknown): boolean {
    const { holder, key } = this.property;
    let overrider: object | undefined;
    for (let link = receiver; link !== holder; link = getPrototypeOf(link)) {
      if (!isObject(link)) return false;
      if (hasOwn(link, key) && this.isOverriddenBy(link)) overrider = link;
    }
    // An instance's field is as often a wrapped copy of the method as an override, so ask the
    // source.
    if (overrider && overrider === receiver && homeOf(overrider) !== overrider)
      return cameThroughSuper(overrider, key, false) === true;
    return overrider !== undefined;
  }

  /**
   * Whether the object's own property is a real override. The property that our spy adds for an
   * inherited member is not, and neither is a copy of this very gate.
   */
  private isOverriddenBy(object: object): boolean {
    const descriptor = getOwnPropertyDescriptor(object, this.property.key);
    const property = propertyGateOf(descriptor?.value ?? descriptor?.get)?.property;
    if (property === this.property) return false;
    return property?.holder !== object || property.before !== undefined;
  }
}

export function propertyGateOf(value: unknown): PropertyGate | undefined {
  const gate = standInOf(value) as Partial<PropertyGate> | undefined;
  return gate?.property && (gate as PropertyGate);
}

/** The implementation that the holder's prototype has now. */
export function inheritedBy({ holder, key, member }: Slot, access: Access): Callable {
  let found: unknown;
  let owner = getPrototypeOf(holder);
  if (access === 'value') found = owner && (owner as Record<PropertyKey, unknown>)[key];
  for (; access !== 'value' && owner && !found; owner = getPrototypeOf(owner))
    found = getOwnPropertyDescriptor(owner, key)?.[access];
  return (typeof found === 'function' ? found : member.descriptor[access]) as Callable;
}

/** The gate behind an inherited function, if an ancestor has one under the same key. */
function gateBehind({ key }: Slot, inherited: Callable): PropertyGate | undefined {
  const gate = propertyGateOf(inherited);
  return gate?.property.key === key ? gate : undefined;
}

/**
 * The watching spy for a receiver that is a Proxy of a spied object. The Proxy is another object,
 * but it shows the spied object's handle as its own property.
 */
function watcherBehindProxy(
  receiver: object,
  watched: GatedProperty,
  access: Access,
): PropertyGate | undefined {
  if (!hasOwn(receiver, watched.key)) return undefined;
  const gate = gateOf(getOwnPropertyDescriptor(receiver, watched.key)?.[access]);
  return gate?.since === undefined ? undefined : watched.watcherOn(gate.target, access);
}

/**
 * The running call, if all it did was to forward to this gate, so that both are one call. That
 * happens when it ran a bound copy of the method, or another tool's spy that lies on top of ours.
 */
function callThatForwardsTo(
  entry: PropertyGate,
  defining: Slot,
  receiver: unknown,
): CallRecord | undefined {
  const running = currentSender();
  if (!running || running.receiver !== receiver || running.result.type !== 'incomplete')
    return undefined;
  const spy = running.spies[0]!;
  const isSameMember =
    spy.key === defining.key && spy.access === entry.access && spy.owner === defining.holder;
  if (!isSameMember || spy.target === entry.target) return undefined;
  const isFirstArrival = running.spies.length === 1 && isBound(spy.original);
  return isFirstArrival || !isIntact(defining) ? running : undefined;
}
