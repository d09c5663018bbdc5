import type { CallRecord } from '../../core/calls/call';
import { currentSender } from '../../core/calls/senders';
import { Gate, gateOf, spyOf } from '../../core/spies/gate';
import type { Route } from '../../core/spies/invoke';
import type { Spy } from '../../core/spies/spy';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { chainOf, isBound, isObject, ownValue, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { bodiesOf, codeIn, superBodiesOf } from '../../language/source/code-of';
import { mayContain } from '../../language/source/function-text';
import { unwrap } from '../../language/stand-ins';
import { tick, type Audience, type SuperListener } from './audience';
import { homeOf } from './lineage';
import type { Patch } from './patch';

const { apply, getOwnPropertyDescriptor, getPrototypeOf, hasOwn } = intrinsics;

/** The bound copies whose calls are seen, and for each object the members that were bound to it. */
export const boundThroughGates = shared('bound-copies', () => ({
  copies: new WeakSet<Callable>(),
  keys: new WeakMap<object, PropertyKey[]>(),
}));

const NOBODY: readonly Spy[] = [];

/**
 * The gate in a patched property.
 *
 * A spied target shadows each of its spied members, so an ordinary call enters at the target's own
 * gate. One that enters further up with that target as its receiver went round the shadow: that is
 * what `super.m()` and `Base.prototype.m.call(this)` do.
 */
export class PropertyGate extends Gate {
  spy: Spy | undefined;
  private readonly since = tick();
  private retiredAt: number | undefined;
  private twin: PropertyGate | undefined;

  /** @param copied the gate that this one stands for in bound copies, which make no super calls */
  constructor(
    readonly audience: Audience,
    private readonly copied?: PropertyGate,
  ) {
    super(copied?.original ?? audience.own ?? unwrap(audience.inherited()));
    this.spy = copied ? copied.spy : audience.spy;
  }

  /** Another gate takes its place. References to this one may still be called. */
  retire(time: number): void {
    this.retiredAt = time;
  }

  /** The holder was frozen with this gate in it, so it serves whichever spy comes next. */
  reopen(): void {
    this.retiredAt = undefined;
    this.spy = this.audience.spy ?? this.spy;
  }

  realFor(): Callable {
    const { audience } = this;
    if (audience.own) return audience.own;
    const inherited = audience.inherited();
    return gateBehind(audience, inherited)?.realFor() ?? inherited;
  }

  route(receiver: unknown): Route | undefined {
    const entry = this.audience;
    const guest = entry.access === 'value' ? undefined : entry.guests?.get(receiver);
    if (guest) return guest.route(receiver);

    let spies = this.spy?.isActive() ? this.spy.alone : NOBODY;
    let passed: SuperListener[] | undefined;
    let real: Callable;
    let audience = entry;
    for (;;) {
      if (audience.listeners && !this.copied)
        passed = this.addPassed(audience.listeners, receiver, passed);
      real = audience.own ?? audience.inherited();
      const next = audience.own ? undefined : gateBehind(audience, real);
      if (!next) break;
      audience = next.audience;
      if (audience.spy) spies = [...spies, audience.spy];
    }
    if (spies.length === 0 && !passed) return undefined;
    if (receiver === entry.patch.holder) return { spies, real, viaSuper: false };

    const continues = callThatForwardsTo(entry, audience.patch, receiver);
    if (continues) {
      spies = spies.filter((spy) => !continues.spies.includes(spy));
      return spies.length > 0 ? { spies, real, viaSuper: false, continues } : undefined;
    }
    if (!passed) return { spies, real, viaSuper: !this.copied && this.isOverriddenBelow(receiver) };
    return { spies: [...passed.map((each) => each.openSpy()), ...spies], real, viaSuper: true };
  }

  /** `this.m.bind(this)` is an ordinary use of `m`, whatever comes to shadow it later. */
  protected override binder(bind: Callable): Callable {
    const { proxy, audience } = this;
    const targetFor = (self: unknown): Callable => {
      const { key } = audience.patch;
      const holder = isObject(self) && chainOf(self).find((link) => hasOwn(link, key));
      if (!holder || ownValue(holder, key) !== proxy) return proxy;
      boundThroughGates.keys.set(self, [...(boundThroughGates.keys.get(self) ?? []), key]);
      return (this.twin ??= new PropertyGate(audience, this)).proxy;
    };
    return function (...args) {
      if (this !== proxy) return apply(bind, this, args);
      const copy = apply(
        bind,
        quietly(() => targetFor(args[0])),
        args,
      ) as Callable;
      quietly(() => boundThroughGates.copies.add(copy));
      return copy;
    };
  }

  /** Adds the listeners whose target lies between the receiver and this gate. */
  private addPassed(
    listeners: ReadonlyMap<object, SuperListener>,
    receiver: unknown,
    found: SuperListener[] | undefined,
  ): SuperListener[] | undefined {
    const { holder } = this.audience.patch;
    let passed = found;
    for (let link = receiver; link !== holder; link = getPrototypeOf(link)) {
      if (!isObject(link)) return found;
      const listener =
        listeners.get(link) ??
        (link === receiver ? this.listenerBehind(link, listeners) : undefined);
      if (
        listener &&
        listener.target !== holder &&
        this.isSuperCallFor(listener, receiver as object)
      )
        passed = [...(passed ?? []), listener];
    }
    return passed;
  }

  /** A Proxy of a spied object is another receiver, but shows that object's shadow as its own. */
  private listenerBehind(
    receiver: object,
    listeners: ReadonlyMap<object, SuperListener>,
  ): SuperListener | undefined {
    const { patch, access } = this.audience;
    const spy = spyOf(getOwnPropertyDescriptor(receiver, patch.key)?.[access]);
    return spy && listeners.get(spy.target);
  }

  private isSuperCallFor(listener: SuperListener, receiver: object): boolean {
    const { holder, key } = this.audience.patch;
    if (listener.isInherited && holder === listener.home) return false;
    if (!listener.mayHoldGate || this.since > listener.since) return true;
    if (this.retiredAt !== undefined && this.retiredAt <= listener.since) return false;
    const verdict = cameThroughSuper(receiver, key, listener.isInherited);
    if (verdict === undefined) listener.noteUnclearCall();
    return verdict === true;
  }

  /** For a receiver that is not spied on itself: could an ordinary call not have come here? */
  private isOverriddenBelow(receiver: unknown): boolean {
    const { holder, key } = this.audience.patch;
    if (!isObject(receiver) || (getPrototypeOf(receiver) === holder && !hasOwn(receiver, key)))
      return false;
    const chain = chainOf(receiver);
    const overriders = chain
      .slice(0, Math.max(0, chain.indexOf(holder)))
      .filter((link) => this.isOverriddenBy(link));
    // A field is as often a wrapped copy of the method as an override of it.
    const isField =
      overriders.length === 1 && overriders[0] === receiver && homeOf(receiver) !== receiver;
    return isField ? cameThroughSuper(receiver, key, false) === true : overriders.length > 0;
  }

  /** Our shadow of the inherited member is no override, nor is this very gate under the same key. */
  private isOverriddenBy(object: object): boolean {
    const descriptor = getOwnPropertyDescriptor(object, this.audience.patch.key);
    const patch = propertyGateOf(descriptor?.value ?? descriptor?.get)?.audience.patch;
    if (!descriptor || patch === this.audience.patch) return false;
    return patch?.holder !== object || patch.before !== undefined;
  }
}

export function propertyGateOf(value: unknown): PropertyGate | undefined {
  const gate = gateOf(value);
  return gate && 'audience' in gate ? (gate as PropertyGate) : undefined;
}

/** The gate further up the chain that an inherited function is. */
function gateBehind({ patch }: Audience, inherited: Callable): PropertyGate | undefined {
  const gate = propertyGateOf(inherited);
  return gate?.audience.patch.key === patch.key ? gate : undefined;
}

/**
 * The running call, if all it did was to hand over to this gate: it ran a bound copy of the method,
 * or someone else's spy that lies on top of ours.
 */
function callThatForwardsTo(
  entry: Audience,
  defining: Patch,
  receiver: unknown,
): CallRecord | undefined {
  const running = currentSender();
  if (!running || running.receiver !== receiver || running.result.type !== 'incomplete')
    return undefined;
  const { target, key, access, owner, original } = running.spies[0]!;
  if (key !== defining.key || access !== entry.access || owner !== defining.holder)
    return undefined;
  if (target === entry.patch.holder) return undefined;
  const isFirstArrival = running.spies.length === 1 && isBound(original);
  return isFirstArrival || !defining.isIntact() ? running : undefined;
}

/**
 * For a call that went round a shadow, where an older reference would do the same: only the source
 * can tell. Undefined if it cannot either.
 */
function cameThroughSuper(
  receiver: object,
  key: PropertyKey,
  isInherited: boolean,
): boolean | undefined {
  const running = currentSender();
  const sender = running?.receiver === receiver ? running.spies[0]!.original : undefined;
  const code = codeIn(chainOf(receiver));
  const callers = code.filter((each) => superBodiesOf(each, key).length > 0);
  if (callers.some(({ fn }) => fn === sender)) return true;
  const takesReference = code.some(
    (each) =>
      mayContain(each.fn, String(key)) &&
      bodiesOf(each)?.some((body) => body.takenNames.has(String(key))),
  );
  if (takesReference) return callers.length > 0 ? undefined : false;
  // A compiler may have moved the sender's body to where we cannot read it.
  return callers.length > 0 || (isInherited && sender !== undefined) || undefined;
}
