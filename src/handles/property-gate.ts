import { intrinsics } from '../language/intrinsics';
import { isBound, isFunction, isObject, ownValue, type Callable } from '../language/reflection';
import { unwrap } from '../language/stand-ins';
import { homeOf } from '../patching/lineage';
import type { Patch } from '../patching/patch';
import type { CallRecord } from '../record/call';
import { currentSender } from '../record/senders';
import { sourceOf } from '../source/function-text';
import type { Audience, SuperListener } from './audience';
import { Gate, gateOf } from './gate';
import type { Route } from './invoke';
import type { Spy } from './spy';

const { getOwnPropertyDescriptor, getPrototypeOf, hasOwn } = intrinsics;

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
  private retiredAt: number | undefined;

  constructor(readonly audience: Audience) {
    super(audience.own ?? unwrap(audience.inherited()));
    this.spy = audience.spy;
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
      if (audience.listeners) passed = this.addPassed(audience.listeners, receiver, passed);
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
    if (!passed) return { spies, real, viaSuper: isOverriddenBelow(entry.patch, receiver) };
    return { spies: [...passed.map((each) => each.openSpy()), ...spies], real, viaSuper: true };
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
      const listener = listeners.get(link);
      if (!listener) continue;
      const isOlderReference = this.retiredAt !== undefined && this.retiredAt <= listener.since;
      if (listener.isInherited && (holder === listener.home || isOlderReference)) continue;
      passed = [...(passed ?? []), listener];
    }
    return passed;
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

/** For a receiver that is not spied on itself: could an ordinary call not have come here? */
function isOverriddenBelow({ holder, key }: Patch, receiver: unknown): boolean {
  if (!isObject(receiver) || (getPrototypeOf(receiver) === holder && !hasOwn(receiver, key)))
    return false;
  let isOverridden = false;
  for (let link: object | null = receiver; link !== holder; link = getPrototypeOf(link)) {
    if (!link) return false;
    if (!declares(link, key)) continue;
    // A field is more often a bound or debounced copy of the method than an override of it.
    const field =
      link === receiver && homeOf(link) !== link ? unwrap(ownValue(link, key)) : undefined;
    isOverridden ||= !isFunction(field) || /super|\.prototype\./i.test(sourceOf(field));
  }
  return isOverridden;
}

/** Whether the object has that property of its own, and not just our shadow of an inherited one. */
function declares(object: object, key: PropertyKey): boolean {
  const descriptor = getOwnPropertyDescriptor(object, key);
  const patch = propertyGateOf(descriptor?.value ?? descriptor?.get)?.audience.patch;
  return descriptor !== undefined && (patch?.holder !== object || patch.before !== undefined);
}
