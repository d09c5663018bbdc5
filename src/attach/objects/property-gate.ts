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

/** The bound copies whose calls are seen, and for each object the members that were bound to it. */
export const boundThroughGates = shared('bound-copies', () => ({
  copies: new WeakSet<Callable>(),
  keys: new WeakMap<object, PropertyKey[]>(),
}));

/** A time that orders gates and their spies, and a count of the calls that may have been super calls. */
const clock = shared('gate-clock', () => ({ now: 0, unclearCalls: 0 }));

const NOTHING: readonly never[] = [];

/** What a gate needs of the property that it is in. */
export interface GatedProperty extends Slot {
  /** The newest gate for that use. */
  gateAt(access: Access): PropertyGate | undefined;
  /** What a call runs, or undefined if that is inherited and must be looked up each time. */
  ownImplementation(access: Access): Callable | undefined;
  /** The gate of the spy on that object, if it watches this property for super calls. */
  watcherOn(object: object, access: Access): PropertyGate | undefined;
  /** Brings the property in line with who uses it. Returns false if the holder does not allow it. */
  sync(): boolean;
}

/**
 * The gate for one use of a property: its calls, its reads or its writes.
 *
 * A spied target shadows each of its spied members, so an ordinary call enters at the target's own
 * gate. One that enters further up with that target as its receiver went round the shadow: that is
 * what `super.m()` and `Base.prototype.m.call(this)` do.
 */
export class PropertyGate extends Gate {
  readonly property: GatedProperty;
  /** How many spies further down watch it for their super calls. */
  watchers = 0;
  /** The gates of instances that cannot take a property of their own, and so share this one. */
  gatesOfLockedInstances: Map<unknown, PropertyGate> | undefined = undefined;
  /** When another gate was to take its place. References to this one may still be called. */
  retiredAt: number | undefined = undefined;
  /** Of its spy: what declares the member, and the ancestors' implementations, nearest first. */
  owner: object;
  watched: readonly Watched<GatedProperty>[] = NOTHING;
  /** Set if it is not named after its class. */
  name: string | undefined;
  /** Set if its calls are not named as the member is. */
  callName: string | undefined;
  /** Set if its calls count as made on that object, whatever their `this`. */
  receiver: object | undefined;
  /** The method's interceptor leads to its spy, so the property needs no handle. */
  keepsValue = false;
  private readonly madeAt = ++clock.now;
  private spiedAt = 0;
  private madeParents: ParentMethod[] | undefined = undefined;
  /** The gate that bound copies call, as they make no super calls. */
  private twin: PropertyGate | undefined;
  /** Of such a twin: the gate that it stands for. */
  private copied: PropertyGate | undefined;

  /** @param property undefined for the first gate, which is the property itself */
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

  /** What the property is to hold. Only a gate can tell a super call from one through an early reference. */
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

  /** @param newcomer the spy whose target may hold a reference to this gate */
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

  route(receiver: unknown): Route | undefined {
    const { access, property: entry, copied } = this;
    const ofInstance =
      access === 'value' ? undefined : entry.gateAt(access)!.gatesOfLockedInstances?.get(receiver);
    if (ofInstance) return ofInstance.route(receiver);

    const nearest = copied ?? this;
    const isOnHolder = receiver === this.target;
    const isSeen = nearest.isLive && (isOnHolder || !!entry.before || !this.wasCopiedTo(receiver));
    if (isSeen && nearest.watched.length > 0) nearest.noteCoveredParents();
    let spies: readonly Spy[] = isSeen ? nearest.spy!.alone : NOTHING;
    let passed: ParentMethod[] | undefined;
    let real: Callable | undefined;
    let defining = entry;
    const unclearBefore = clock.unclearCalls;
    for (;;) {
      if (!copied && !isOnHolder && defining.gateAt(access)!.watchers > 0)
        passed = this.addPassed(defining, receiver, passed);
      if ((real = defining.ownImplementation(access))) break;
      real = inheritedBy(defining, access);
      const next = gateBehind(defining, real)?.property;
      if (!next) break;
      defining = next;
      const above = next.gateAt(access)!;
      if (above.isLive) spies = [...spies, above.spy!];
    }
    const route = this.routeTo(spies, passed, real, defining, receiver);
    const interceptor = modules.isInUse ? interceptorOf(real) : undefined;
    if (!interceptor) return route;
    // The method may have spies that no property has led to, for which it is the same call.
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
    seeing: readonly Spy[],
    passed: readonly ParentMethod[] | undefined,
    real: Callable,
    defining: GatedProperty,
    receiver: unknown,
  ): Route | undefined {
    const { copied } = this;
    let spies = seeing;
    if (spies.length === 0 && !passed) return undefined;
    if (receiver === this.target) return { spies, real, viaSuper: false };

    const continues = callThatForwardsTo(this, defining, receiver);
    if (continues) {
      spies = spies.filter((spy) => !continues.spies.includes(spy));
      return spies.length > 0 ? { spies, real, viaSuper: false, continues } : undefined;
    }
    if (!passed) return { spies, real, viaSuper: !copied && this.isOverriddenBelow(receiver) };
    if (passed.length === 1 && spies.length === 0)
      return { spies: passed[0]!.openSpy().alone, real, viaSuper: true };
    return { spies: passed.map((each) => each.openSpy()).concat(spies), real, viaSuper: true };
  }

  protected place(): Place {
    const { target, access, owner, name, callName, receiver } = this;
    const { key, storage } = this.property;
    return { kind: 'member', target, key, access, owner, name, callName, receiver, storage };
  }

  /** A restored handle keeps its own history, so the property gets another gate if it still needs one. */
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

  /** `this.m.bind(this)` is an ordinary use of `m`, whatever comes to shadow it later. */
  protected override binder(bind: Callable): Callable {
    const { proxy, property, access, original } = this;
    const targetFor = (self: unknown): Callable => {
      const { key } = property;
      const holder = isObject(self) && chainOf(self).find((link) => hasOwn(link, key));
      if (!holder || ownValue(holder, key) !== proxy) return proxy;
      boundThroughGates.keys.set(self, [...(boundThroughGates.keys.get(self) ?? []), key]);
      this.twin ??= new PropertyGate(this.target, property, access, original);
      this.twin.copied = this;
      return this.twin.proxy;
    };
    return function (...args) {
      if (this !== proxy) return apply(bind, this, args);
      const target = quietly(() => targetFor(args[0]));
      const copy = apply(bind, target, args) as Callable;
      quietly(() => boundThroughGates.copies.add(copy));
      return copy;
    };
  }

  /** A clone that was made from descriptors has our shadow too, where it would have inherited the method. */
  private wasCopiedTo(receiver: unknown): boolean {
    const { holder, key } = this.property;
    if (!isObject(receiver) || !hasOwn(receiver, key)) return false;
    const arePlain = isProxy(receiver) === false && isProxy(holder) === false;
    return arePlain && ownValue(receiver, key) === this.proxy;
  }

  /** What has replaced a parent's method takes the super calls, and may be gone by the assertion. */
  private noteCoveredParents(): void {
    const { watched, owner } = this;
    for (let index = 0; index < watched.length; index++) {
      const parent = watched[index]!;
      if (parent.holder && parent.holder !== owner && !isIntact(parent))
        this.parents[index]!.cover = ownValue(parent.holder, parent.key);
    }
  }

  /** Adds that implementation for each of its watchers that lies between the receiver and this gate. */
  private addPassed(
    watched: GatedProperty,
    receiver: unknown,
    found: ParentMethod[] | undefined,
  ): ParentMethod[] | undefined {
    const { access, target } = this;
    let passed = found;
    for (let link = receiver; link !== target; link = getPrototypeOf(link)) {
      if (!isObject(link)) return found;
      const watcher =
        watched.watcherOn(link, access) ??
        (link === receiver ? watcherBehindProxy(link, watched, access) : undefined);
      if (!watcher || watcher.target === target) continue;
      const parent = watcher.parents[watcher.watched.indexOf(watched)]!;
      if (this.isSuperCallFor(watcher, parent, receiver as object))
        passed = passed ? [...passed, parent] : [parent];
    }
    return passed;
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

  /** For a receiver that is not spied on itself: could an ordinary call not have come here? */
  private isOverriddenBelow(receiver: unknown): boolean {
    const { holder, key } = this.property;
    let overrider: object | undefined;
    for (let link = receiver; link !== holder; link = getPrototypeOf(link)) {
      if (!isObject(link)) return false;
      if (hasOwn(link, key) && this.isOverriddenBy(link)) overrider = link;
    }
    // A field is as often a wrapped copy of the method as an override of it.
    if (overrider && overrider === receiver && homeOf(overrider) !== overrider)
      return cameThroughSuper(overrider, key, false) === true;
    return overrider !== undefined;
  }

  /** Our shadow of the inherited member is no override, nor is this very gate under the same key. */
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

/** The gate further up the chain that an inherited function is. */
function gateBehind({ key }: Slot, inherited: Callable): PropertyGate | undefined {
  const gate = propertyGateOf(inherited);
  return gate?.property.key === key ? gate : undefined;
}

/** A Proxy of a spied object is another receiver, but shows that object's shadow as its own. */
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
 * The running call, if all it did was to hand over to this gate: it ran a bound copy of the method,
 * or someone else's spy that lies on top of ours.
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
