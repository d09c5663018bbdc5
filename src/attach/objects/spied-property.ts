import { putOffWhileEnding } from '../../core/scopes';
import { asData } from '../../core/slots/held-value';
import { rememberLeftover } from '../../core/slots/leftovers';
import { isProxy, storageOf } from '../../core/slots/reactive';
import {
  holdSame,
  isIntact,
  ownDescriptor,
  put,
  putBack,
  write,
  type Member,
} from '../../core/slots/slot';
import { gateOf } from '../../core/spies/handles';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { ACCESSES, classNameOf, type Access, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { isBuiltIn } from '../../language/source/kinds';
import { standInOf, unwrap } from '../../language/stand-ins';
import { readBehind, revealAssignment, writeBehind } from './fields';
import { inheritedBy, PropertyGate, propertyGateOf, type GatedProperty } from './property-gate';

const { get, getOwnPropertyDescriptor, getPrototypeOf, Map } = intrinsics;

/** What the spied properties of one object have in common. */
interface SpiedObject {
  readonly object: object;
  readonly storage: object;
  readonly isProxy: boolean;
  /**
   * Whether the object is like `localStorage`, which would store a new property as an item. That
   * could not be undone cleanly.
   */
  readonly isWebStorage: boolean;
  properties: Map<PropertyKey, SpiedProperty>;
}

const spiedObjects = shared('spied-properties', () => new WeakMap<object, SpiedObject>());

function openSpiedObject(object: object): SpiedObject {
  const isWebStorage =
    classNameOf(object) === 'Storage' && 'getItem' in object && Symbol.toStringTag in object;
  const storage = storageOf(object);
  const spiedObject: SpiedObject = {
    object,
    storage,
    isProxy: isProxy(storage) === true,
    isWebStorage,
    properties: new Map(),
  };
  spiedObjects.set(object, spiedObject);
  return spiedObject;
}

/** The property as we have patched it, unless something else has replaced that. */
export function spiedProperty(holder: object, key: PropertyKey): SpiedProperty | undefined {
  const property = spiedObjects.get(holder)?.properties.get(key);
  return property && isIntact(property) ? property : undefined;
}

/** The own descriptor that the holder has without our spies. */
export function originalDescriptor(
  holder: object,
  key: PropertyKey,
): PropertyDescriptor | undefined {
  const property = spiedObjects.get(holder)?.properties.get(key);
  if (property && isIntact(property)) return property.before;
  const descriptor = getOwnPropertyDescriptor(holder, key);
  // A function that `replace` has put in the place of an accessor is a method.
  const data = descriptor?.get && asData(descriptor);
  return typeof data?.value === 'function' ? data : descriptor;
}

/**
 * Returns the spied property for that member, and makes it if there is none yet. A new one does not
 * change the object until a spy uses it.
 *
 * @param made the method that a getter or a Proxy gave
 */
export function openProperty(object: object, member: Member, made?: Callable): SpiedProperty {
  const spiedObject = spiedObjects.get(object) ?? openSpiedObject(object);
  const last = spiedObject.properties.get(member.key);
  if (!last || !isIntact(last)) return new SpiedProperty(spiedObject, member, made, last);
  last.made ??= made;
  return last;
}

/** The placeholder for the original method of a property that holds no function. */
function noMethod(): void {}

/**
 * One property that has our gates in it. This object is both the property's slot and the first gate
 * for calls of its method.
 *
 * `sync` derives the property's descriptor from the spies that use it now, and restores the
 * original when there are none. So spies can begin and end in any order.
 */
export class SpiedProperty extends PropertyGate implements GatedProperty {
  readonly holder: object;
  readonly key: PropertyKey;
  readonly storage: object;
  readonly isProxy: boolean;
  before: PropertyDescriptor | undefined;
  installed: PropertyDescriptor | undefined = undefined;
  /** Whether the holder was assigned something through our setter. */
  wasWritten = false;
  private method: PropertyGate | undefined;
  private ownMethod: Callable | undefined;
  /** The gates for reads and for writes. */
  private accessorGates: Partial<Record<'get' | 'set', PropertyGate>> | undefined = undefined;
  private accessors: { get: Callable; set: Callable } | undefined;
  /**
   * If the holder cannot take a new property: its prototype's property, which holds the gates
   * instead.
   */
  private host: SpiedProperty | undefined = undefined;

  /**
   * @param covered an earlier spied property of the same key, which something has overwritten. Its
   * spy may still be live.
   */
  constructor(
    private readonly spiedObject: SpiedObject,
    public member: Member,
    public made: Callable | undefined,
    private readonly covered: SpiedProperty | undefined,
  ) {
    const { object } = spiedObject;
    const found: unknown = made ?? member.descriptor.value;
    const isOwn = made !== undefined || member.owner === object;
    let method = typeof found === 'function' ? (found as Callable) : undefined;
    if (standInOf(method)) method = isOwn ? unwrapEndedHandle(method!) : unwrap(method);
    super(object, undefined, 'value', method ?? noMethod);
    this.holder = object;
    this.key = member.key;
    this.storage = spiedObject.storage;
    this.isProxy = spiedObject.isProxy;
    this.before = ownDescriptor(object, member);
    if (member.isVirtual) this.made = found as Callable;
    this.method = method && this;
    this.ownMethod = isOwn ? method : undefined;
    spiedObject.properties.set(member.key, this);
  }

  gateAt(access: Access): PropertyGate | undefined {
    return access === 'value' ? this.method : this.accessorGates?.[access];
  }

  /** The gate for that kind of access, if it has a live spy. */
  handleAt(access: Access): PropertyGate | undefined {
    const gate = this.gateAt(access);
    return gate?.isLive ? gate : undefined;
  }

  watcherOn(object: object, access: Access): PropertyGate | undefined {
    for (let each = spiedObjects.get(object)?.properties.get(this.key); each; each = each.covered) {
      const gate = each.handleAt(access);
      if (gate?.watched.includes(this)) return gate;
    }
    return undefined;
  }

  ownImplementation(access: Access): Callable | undefined {
    if (access === 'value') return this.ownMethod;
    const isRealAccessor = !('value' in this.member.descriptor) && !this.method?.isInUse;
    return isRealAccessor ? (this.before?.[access] as Callable) : this.openAccessors()[access];
  }

  /** Returns the gate of the new spy, or undefined if the holder does not allow it. */
  addSpy(access: Access, keepsValue: boolean): PropertyGate | undefined {
    const gate = this.openGate(access).begin();
    gate.keepsValue = keepsValue;
    if (this.sync()) return this.gateAt(access);
    gate.end();
    return undefined;
  }

  /**
   * Lets a spy on an inheriting object see its super calls to this property. Returns false if the
   * holder does not allow it.
   *
   * @param mayHoldGate the watcher's target may hold a reference to the present gate, say as an
   * event listener. Calls through that reference are no super calls, so the property gets a fresh
   * gate to tell the two apart.
   */
  addWatcher(watcher: PropertyGate, mayHoldGate: boolean): boolean {
    const { access } = watcher;
    const present = this.gateAt(access);
    const wasInUse = present?.isInUse;
    if (mayHoldGate && wasInUse && !present.isLive) present.retireFor(watcher);
    const gate = this.openGate(access);
    gate.watchers++;
    if ((wasInUse && gate === present && !gate.keepsValue) || this.sync()) return true;
    this.gateAt(access)!.watchers--;
    this.sync();
    return false;
  }

  sync(): boolean {
    const { host, installed } = this;
    if (!this.hasUsers()) {
      if (host ? this.syncHost(host) : this.takeOff()) this.unregister();
      return true;
    }
    if (host) return this.syncHost(host);
    // While a scope ends, put the write off: the property's other spies may be about to end too,
    // and a write to a prototype is slow.
    if (installed && putOffWhileEnding(this)) return true;
    if (installed) return this.rewrite(installed) || this.reuseGates(installed);
    const wouldBeStoredAsItem = this.spiedObject.isWebStorage && !this.before;
    return (!wouldBeStoredAsItem && put(this, this.wantedDescriptor())) || this.moveToHost();
  }

  private hasUsers(): boolean {
    return !!this.method?.isInUse || (!!this.accessorGates && this.hasAccessorUsers());
  }

  private hasAccessorUsers(): boolean {
    return !!this.accessorGates?.get?.isInUse || !!this.accessorGates?.set?.isInUse;
  }

  /**
   * The gate for that kind of access. If the last one was retired, makes a new one, which takes
   * over its watchers and locked instances.
   */
  private openGate(access: Access): PropertyGate {
    const last = access === 'value' ? this.method : this.accessorGates?.[access];
    if (last && last.retiredAt === undefined) return last;
    if (access === 'value') {
      const own = this.made ?? (this.before?.value as Callable | undefined);
      this.ownMethod = own && unwrapEndedHandle(own);
    }
    const original = this.ownImplementation(access) ?? unwrap(inheritedBy(this, access));
    return this.setGate(new PropertyGate(this.holder, this, access, original));
  }

  private setGate(gate: PropertyGate): PropertyGate {
    const last = this.gateAt(gate.access);
    gate.watchers = last?.watchers ?? 0;
    gate.gatesOfLockedInstances = last?.gatesOfLockedInstances;
    if (gate.access === 'value') this.method = gate;
    else (this.accessorGates ??= {})[gate.access] = gate;
    return gate;
  }

  private wantedDescriptor(): PropertyDescriptor {
    const { before, member } = this;
    const real = member.descriptor;
    const enumerable = (member.isVirtual ? real : before)?.enumerable ?? false;
    const isData = 'value' in real;
    if (
      isData &&
      !this.method?.gatesOfLockedInstances?.size &&
      !(this.accessorGates && this.hasAccessorUsers())
    ) {
      const configurable = before?.configurable ?? true;
      const value = this.wasWritten ? readBehind(this, this.holder) : this.openGate('value').value;
      return { value, writable: real.writable!, enumerable, configurable };
    }
    const get = isData || real.get ? this.accessorFor('get') : undefined;
    const set = (isData ? real.writable : real.set) ? this.accessorFor('set') : undefined;
    return { get, set, enumerable, configurable: true };
  }

  /**
   * The getter or setter to install. An inherited one needs a gate even if it is not spied on, or
   * its calls would look like super calls.
   */
  private accessorFor(access: 'get' | 'set'): Callable {
    const own = this.gateAt(access)?.isInUse ? undefined : this.ownImplementation(access);
    return own ?? this.openGate(access).proxy;
  }

  /** Changes what we installed, unless something else has replaced it. */
  private rewrite(installed: PropertyDescriptor): boolean {
    const descriptor = this.wantedDescriptor();
    const isSame =
      holdSame(descriptor, installed) && descriptor.enumerable === installed.enumerable;
    if (isSame || !isIntact(this)) return true;
    if (!write(this, descriptor)) return false;
    this.installed = descriptor;
    return true;
  }

  /**
   * Restores the property. Returns false if our descriptor has to stay, as the holder was frozen
   * since.
   */
  private takeOff(): boolean {
    if (!this.installed) return true;
    if (isIntact(this)) return putBack(this);
    rememberLeftover(this);
    revealAssignment(this);
    return true;
  }

  private unregister(): void {
    const { key, covered } = this;
    const { properties } = this.spiedObject;
    if (properties.get(key) !== this) return;
    if (covered?.hasUsers()) properties.set(key, covered);
    else if (properties.size > 1) properties.delete(key);
    // Start a fresh Map for the next test: an emptied one slows the garbage collector, see
    // `disown`.
    else this.spiedObject.properties = new Map();
  }

  private moveToHost(): boolean {
    const { holder, key, member, before } = this;
    const prototype = getPrototypeOf(holder);
    if (before || this.made || !prototype) return false;
    if (isBuiltIn(prototype) && !this.spiedObject.isWebStorage) return false;
    this.host = openProperty(prototype, member);
    if (!this.syncHost(this.host)) return false;
    return !this.method?.isLive || get(holder, key) === this.method.proxy;
  }

  private syncHost(host: SpiedProperty): boolean {
    for (const access of ACCESSES) {
      if (this.gateAt(access)?.isInUse)
        (host.openGate(access).gatesOfLockedInstances ??= new Map()).set(
          this.holder,
          this.openGate(access),
        );
      else host.gateAt(access)?.gatesOfLockedInstances?.delete(this.holder);
    }
    return host.sync();
  }

  /**
   * The holder was frozen with our gates in it, so no new gate can go in. Reuses those for the new
   * spies.
   */
  private reuseGates(frozen: PropertyDescriptor): boolean {
    return ACCESSES.every((access) => {
      const [frozenGate, wanted] = [propertyGateOf(frozen[access]), this.gateAt(access)];
      if (!frozenGate || frozenGate === wanted) return frozenGate !== undefined || !wanted?.isLive;
      this.setGate(frozenGate).retiredAt = undefined;
      if (wanted?.isLive) frozenGate.begin();
      return true;
    });
  }

  /**
   * The gate's Proxy that a read of the method gives to that receiver. Undefined if the read is to
   * give the real value.
   */
  private methodFor(receiver: unknown): Callable | undefined {
    const { method, made } = this;
    if (!method?.isInUse || this.wasWritten) return undefined;
    // The code may have given a reactive library another method, without going through our setter.
    if (this.storage !== this.holder && made && readBehind(this, receiver) !== made)
      return undefined;
    return quietly(() => {
      const isOwnGateUsed = method.isLive || method.watchers > 0;
      return (
        method.gatesOfLockedInstances?.get(receiver) ??
        (isOwnGateUsed ? this.openGate('value') : undefined)
      )?.proxy;
    });
  }

  private openAccessors(): { get: Callable; set: Callable } {
    if (this.accessors) return this.accessors;
    const read = (receiver: unknown): unknown =>
      this.methodFor(receiver) ?? readBehind(this, receiver);
    const assign = (receiver: unknown, value: unknown): void => {
      if (writeBehind(this, receiver, value)) this.wasWritten = true;
    };
    return (this.accessors = {
      get(): unknown {
        return read(this);
      },
      set(value: unknown): void {
        assign(this, value);
      },
    });
  }
}

/**
 * The original function, if `fn` is a handle whose spy has ended. A store may have copied such a
 * handle while the spy was live.
 */
function unwrapEndedHandle(fn: Callable): Callable {
  const gate = gateOf(fn);
  return gate?.since !== undefined && !gate.isActive() ? gate.original : fn;
}
