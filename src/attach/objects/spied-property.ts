import type { Member } from '../../core/slots/slot';
import { spyOf } from '../../core/spies/gate';
import type { Spy } from '../../core/spies/spy';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { ACCESSES, classNameOf, type Access, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { isBuiltIn } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { Audience, tick, type SuperListener } from './audience';
import { Patch } from './patch';
import { PropertyGate, propertyGateOf } from './property-gate';

const { get, getOwnPropertyDescriptor, getPrototypeOf, Map } = intrinsics;

const properties = shared(
  'spied-properties',
  () => new WeakMap<object, Map<PropertyKey, SpiedProperty>>(),
);

/** The property as we have patched it, unless something else has replaced that. */
export function spiedProperty(holder: object, key: PropertyKey): SpiedProperty | undefined {
  const property = properties.get(holder)?.get(key);
  return property?.patch.isIntact() ? property : undefined;
}

/** The own descriptor that the holder has without our spies. */
export function originalDescriptor(
  holder: object,
  key: PropertyKey,
): PropertyDescriptor | undefined {
  const property = spiedProperty(holder, key);
  return property ? property.patch.before : getOwnPropertyDescriptor(holder, key);
}

/**
 * A new one changes nothing until it is listened to.
 *
 * @param made the method that a getter or a Proxy gave
 */
export function openProperty(holder: object, member: Member, made?: Callable): SpiedProperty {
  const property = spiedProperty(holder, member.key) ?? new SpiedProperty(holder, member, made);
  property.noteMade(made);
  return property;
}

/**
 * One property with gates in it. Its descriptor is derived from who listens, and is put back when
 * nobody does, so that spies can come and go in any order.
 */
export class SpiedProperty {
  readonly patch: Patch;
  private readonly audiences: Partial<Record<Access, Audience>> = {};
  private readonly gates: Partial<Record<Access, PropertyGate>> = {};
  private readonly siblings: Map<PropertyKey, SpiedProperty>;
  /** For a holder that takes no new property: the prototype's, which stands in for this. */
  private host: SpiedProperty | undefined;
  private accessors: { get: Callable; set: Callable } | undefined;

  constructor(
    holder: object,
    member: Member,
    private made: Callable | undefined,
  ) {
    this.patch = new Patch(holder, member);
    if (member.isVirtual) this.made = member.descriptor.value as Callable;
    const siblings = properties.get(holder);
    this.siblings = siblings ?? new Map<PropertyKey, SpiedProperty>();
    if (!siblings) properties.set(holder, this.siblings);
    this.siblings.set(member.key, this);
  }

  noteMade(made: Callable | undefined): void {
    this.made ??= made;
  }

  spyAt(access: Access): Spy | undefined {
    return this.audiences[access]?.spy;
  }

  /** The real function that a spy on that use stands for. */
  originalAt(access: Access): Callable {
    const audience = this.audience(access);
    return audience.own ?? unwrap(audience.inherited());
  }

  /** Returns the spy's handle, or undefined if the holder does not allow it. */
  addSpy(spy: Spy): Callable | undefined {
    this.setSpy(spy.access, spy);
    if (this.sync()) return this.gate(spy.access).proxy;
    this.removeSpy(spy.access);
    return undefined;
  }

  removeSpy(access: Access): void {
    this.setSpy(access, undefined);
    this.sync();
  }

  /** Returns false if the holder does not allow it. */
  addListener(access: Access, listener: SuperListener): boolean {
    // A new object may already hold the present gate, say bound as a listener. Calls through that
    // reference are no super calls, and a fresh gate is how we tell them apart.
    if (listener.mayHoldGate && !this.spyAt(access)) this.retireGate(access, listener.since);
    this.audience(access).addListener(listener);
    if (this.sync()) return true;
    this.removeListener(access, listener);
    return false;
  }

  removeListener(access: Access, listener: SuperListener): void {
    this.audience(access).removeListener(listener);
    this.sync();
  }

  /** A restored handle keeps its own history, so each spy gets a gate of its own. */
  private setSpy(access: Access, spy: Spy | undefined): void {
    this.audience(access).setSpy(spy);
    this.retireGate(access, tick());
  }

  private retireGate(access: Access, time: number): void {
    this.gates[access]?.retire(time);
    this.gates[access] = undefined;
  }

  private audience(access: Access): Audience {
    const audience = (this.audiences[access] ??= new Audience(this.patch, access));
    audience.setOwn(this.ownImplementation(access));
    return audience;
  }

  private gate(access: Access): PropertyGate {
    return (this.gates[access] ??= new PropertyGate(this.audience(access)));
  }

  private isInUse(access: Access): boolean {
    const audience = this.audiences[access];
    return audience !== undefined && (audience.isListening || !!audience.guests?.size);
  }

  private ownImplementation(access: Access): Callable | undefined {
    const { before, member } = this.patch;
    if (access === 'value')
      return behindEnded(this.made ?? (before?.value as Callable | undefined));
    const isRealAccessor = !('value' in member.descriptor) && !this.isInUse('value');
    return isRealAccessor ? (before?.[access] as Callable) : this.openAccessors()[access];
  }

  /** Brings the property in line with who listens. Returns false if the holder does not allow it. */
  private sync(): boolean {
    const { patch, host } = this;
    const isInUse = this.isInUse('value') || this.isInUse('get') || this.isInUse('set');
    this.audiences.get?.setOwn(this.ownImplementation('get'));
    this.audiences.set?.setOwn(this.ownImplementation('set'));
    if (!isInUse) {
      const isGone = host ? this.syncHost(host) : patch.remove();
      if (isGone && this.siblings.get(patch.key) === this) this.siblings.delete(patch.key);
      return true;
    }
    if (host) return this.syncHost(host);
    if (patch.installed) return patch.put(this.describe()) || this.reuseGates(patch.installed);
    return (!isStorage(patch) && patch.put(this.describe())) || this.moveToHost();
  }

  private describe(): PropertyDescriptor {
    const { patch } = this;
    const { before } = patch;
    const real = patch.member.descriptor;
    const enumerable = (patch.member.isVirtual ? real : before)?.enumerable ?? false;
    const isData = 'value' in real;
    if (
      isData &&
      !this.audiences.value?.guests?.size &&
      !this.isInUse('get') &&
      !this.isInUse('set')
    ) {
      const configurable = before?.configurable ?? true;
      const value = patch.wasWritten ? patch.read(patch.holder) : this.gate('value').proxy;
      return { value, writable: real.writable!, enumerable, configurable };
    }
    const half = (access: 'get' | 'set'): Callable | undefined => {
      if (!(isData ? access === 'get' || real.writable : real[access])) return undefined;
      // An inherited half that is not spied on needs a gate too, or it would look like a super call.
      return (!this.isInUse(access) && this.ownImplementation(access)) || this.gate(access).proxy;
    };
    return { get: half('get'), set: half('set'), enumerable, configurable: true };
  }

  private moveToHost(): boolean {
    const { holder, key, member, before } = this.patch;
    const prototype = getPrototypeOf(holder);
    if (before || this.made || !prototype) return false;
    if (isBuiltIn(prototype) && !isStorage(this.patch)) return false;
    this.host = openProperty(prototype, member);
    if (!this.syncHost(this.host)) return false;
    return !this.spyAt('value') || get(holder, key) === this.gate('value').proxy;
  }

  private syncHost(host: SpiedProperty): boolean {
    for (const access of ACCESSES) {
      const gate = this.isInUse(access) ? this.gate(access) : undefined;
      if (this.audiences[access]) host.audience(access).setGuest(this.patch.holder, gate);
    }
    return host.sync();
  }

  /** The holder was frozen with our gates in it: they serve the new spies. */
  private reuseGates(frozen: PropertyDescriptor): boolean {
    return ACCESSES.every((access) => {
      const gate = propertyGateOf(frozen[access]);
      gate?.reopen();
      this.gates[access] = gate;
      return gate !== undefined || !this.spyAt(access);
    });
  }

  /** What reading the method gives on that receiver, if not the real one. */
  private methodFor(receiver: unknown): Callable | undefined {
    const audience = this.audiences.value;
    const { wasWritten, holder, storage } = this.patch;
    if (!audience || wasWritten) return undefined;
    // A reactive library may have been given another method, past our setter.
    if (storage !== holder && this.made && this.patch.read(receiver) !== this.made)
      return undefined;
    return quietly(
      () =>
        (audience.guests?.get(receiver) ?? (audience.isListening ? this.gate('value') : undefined))
          ?.proxy,
    );
  }

  private openAccessors(): { get: Callable; set: Callable } {
    const { patch } = this;
    const read = (receiver: unknown): unknown => this.methodFor(receiver) ?? patch.read(receiver);
    return (this.accessors ??= {
      get(): unknown {
        return read(this);
      },
      set(value: unknown): void {
        patch.write(this, value);
      },
    });
  }
}

/** `localStorage` would store a new property as an item, which could not be taken back cleanly. */
function isStorage({ holder, before }: Patch): boolean {
  return (
    !before &&
    'getItem' in holder &&
    classNameOf(holder) === 'Storage' &&
    Symbol.toStringTag in holder
  );
}

/** A store may have copied a handle, which has ended since. */
function behindEnded(fn: Callable | undefined): Callable | undefined {
  const spy = spyOf(fn);
  return spy?.isActive() === false ? spy.original : fn;
}
