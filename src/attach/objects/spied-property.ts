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
  /** `localStorage` would store a new property as an item, which could not be taken back cleanly. */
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
 * A new one changes nothing until it is used.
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

/** Stands for the method of a property that holds none. */
function noMethod(): void {}

/**
 * One property with our gates in it: its slot, and the first gate for calls of its method. What it
 * holds is derived from who uses it, and is put back when nobody does, so that spies can come and
 * go in any order.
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
  private halves: Partial<Record<'get' | 'set', PropertyGate>> | undefined = undefined;
  private accessors: { get: Callable; set: Callable } | undefined;
  /** For a holder that takes no new property: the prototype's, which stands in for this. */
  private host: SpiedProperty | undefined = undefined;

  /** @param covered an earlier one of that key, which something has replaced. Its spy may be live. */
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
    if (standInOf(method)) method = isOwn ? behindEnded(method!) : unwrap(method);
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
    return access === 'value' ? this.method : this.halves?.[access];
  }

  /** The gate of the live spy on that use. */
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
   * Lets a spy further down see its super calls. Returns false if the holder does not allow it.
   *
   * @param mayHoldGate its target may hold the present gate, say bound as a listener. Calls through
   * that reference are no super calls, and a fresh gate is how we tell them apart.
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
    // Its other users may be about to end too, and a write to a prototype is slow.
    if (installed && putOffWhileEnding(this)) return true;
    if (installed) return this.rewrite(installed) || this.reuseGates(installed);
    const wouldBeItem = this.spiedObject.isWebStorage && !this.before;
    return (!wouldBeItem && put(this, this.describe())) || this.moveToHost();
  }

  private hasUsers(): boolean {
    return !!this.method?.isInUse || (!!this.halves && this.hasAccessorUsers());
  }

  private hasAccessorUsers(): boolean {
    return !!this.halves?.get?.isInUse || !!this.halves?.set?.isInUse;
  }

  /** The gate for that use: a new one if the last was retired, which takes over its other users. */
  private openGate(access: Access): PropertyGate {
    const last = access === 'value' ? this.method : this.halves?.[access];
    if (last && last.retiredAt === undefined) return last;
    if (access === 'value') {
      const own = this.made ?? (this.before?.value as Callable | undefined);
      this.ownMethod = own && behindEnded(own);
    }
    const original = this.ownImplementation(access) ?? unwrap(inheritedBy(this, access));
    return this.setGate(new PropertyGate(this.holder, this, access, original));
  }

  private setGate(gate: PropertyGate): PropertyGate {
    const last = this.gateAt(gate.access);
    gate.watchers = last?.watchers ?? 0;
    gate.gatesOfLockedInstances = last?.gatesOfLockedInstances;
    if (gate.access === 'value') this.method = gate;
    else (this.halves ??= {})[gate.access] = gate;
    return gate;
  }

  private describe(): PropertyDescriptor {
    const { before, member } = this;
    const real = member.descriptor;
    const enumerable = (member.isVirtual ? real : before)?.enumerable ?? false;
    const isData = 'value' in real;
    if (
      isData &&
      !this.method?.gatesOfLockedInstances?.size &&
      !(this.halves && this.hasAccessorUsers())
    ) {
      const configurable = before?.configurable ?? true;
      const value = this.wasWritten ? readBehind(this, this.holder) : this.openGate('value').value;
      return { value, writable: real.writable!, enumerable, configurable };
    }
    const get = isData || real.get ? this.halfFor('get') : undefined;
    const set = (isData ? real.writable : real.set) ? this.halfFor('set') : undefined;
    return { get, set, enumerable, configurable: true };
  }

  /** An inherited half that is not spied on needs a gate too, or it would look like a super call. */
  private halfFor(access: 'get' | 'set'): Callable {
    const own = this.gateAt(access)?.isInUse ? undefined : this.ownImplementation(access);
    return own ?? this.openGate(access).proxy;
  }

  /** Changes what we installed, unless something else has replaced it. */
  private rewrite(installed: PropertyDescriptor): boolean {
    const descriptor = this.describe();
    const isSame =
      holdSame(descriptor, installed) && descriptor.enumerable === installed.enumerable;
    if (isSame || !isIntact(this)) return true;
    if (!write(this, descriptor)) return false;
    this.installed = descriptor;
    return true;
  }

  /** Returns false if ours has to stay, as the holder has been frozen since. */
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
    // A fresh one for the next test, for the same reason as in `disown`.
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

  /** The holder was frozen with our gates in it: they serve the new spies. */
  private reuseGates(frozen: PropertyDescriptor): boolean {
    return ACCESSES.every((access) => {
      const [stuck, wanted] = [propertyGateOf(frozen[access]), this.gateAt(access)];
      if (!stuck || stuck === wanted) return stuck !== undefined || !wanted?.isLive;
      this.setGate(stuck).retiredAt = undefined;
      if (wanted?.isLive) stuck.begin();
      return true;
    });
  }

  /** What reading the method gives on that receiver, if not the real one. */
  private methodFor(receiver: unknown): Callable | undefined {
    const { method, made } = this;
    if (!method?.isInUse || this.wasWritten) return undefined;
    // A reactive library may have been given another method, past our setter.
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

/** A store may have copied a handle, which has ended since. */
function behindEnded(fn: Callable): Callable {
  const gate = gateOf(fn);
  return gate?.since !== undefined && !gate.isActive() ? gate.original : fn;
}
