import { intrinsics } from '../calls/quiet';
import { classNameOf, type Callable } from '../calls/reflection';
import { shared } from '../calls/shared';
import { isBuiltIn } from './built-ins';
import { rememberLeftover } from './leftovers';
import type { Access } from './member-spy';
import type { Member } from './members';
import { Site } from './site';
import { wrapperOf } from './wrapper-of';

const {
  apply,
  defineProperty,
  deleteProperty,
  get,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFrozen,
  set,
  Map,
} = intrinsics;

const ACCESSES = ['value', 'get', 'set'] as const;

const patches = shared('patches', () => new WeakMap<object, Map<PropertyKey, Patch>>());

/** Our patch of that property, unless something else has replaced it. */
export function existingPatch(holder: object, key: PropertyKey): Patch | undefined {
  const patch = patches.get(holder)?.get(key);
  return patch?.isIntact() ? patch : undefined;
}

/** The own descriptor that the holder has without our patch. */
export function originalDescriptor(
  holder: object,
  key: PropertyKey,
): PropertyDescriptor | undefined {
  const patch = existingPatch(holder, key);
  return patch ? patch.before : getOwnPropertyDescriptor(holder, key);
}

/** The patch of a member on `holder`. A new one changes nothing until it is synced. */
export function patchFor(holder: object, member: Member): Patch {
  const existing = existingPatch(holder, member.key);
  if (existing) {
    existing.made ??= member.made;
    return existing;
  }
  let ofHolder = patches.get(holder);
  if (!ofHolder) patches.set(holder, (ofHolder = new Map<PropertyKey, Patch>()));
  const patch = new Patch(holder, member, ofHolder);
  ofHolder.set(member.key, patch);
  return patch;
}

/**
 * One changed property. Its descriptor is derived from the sites that are in use, and is put back
 * when none is, so that spies can come and go in any order.
 */
export class Patch {
  readonly key: PropertyKey;
  /** Undefined if the member is inherited: the patch then only shadows it. */
  readonly before: PropertyDescriptor | undefined;
  made: Callable | undefined;
  value: Site | undefined;
  get: Site | undefined;
  set: Site | undefined;
  private installed: PropertyDescriptor | undefined;
  /** For a holder that takes no new property: the prototype's patch, which stands in for this. */
  private host: Patch | undefined;
  /** What was assigned while the property was our accessor. */
  private written: { value: unknown } | undefined;
  private wasAssigned = false;
  private accessors: { get: Callable; set: Callable } | undefined;

  constructor(
    readonly holder: object,
    private readonly member: Member,
    private readonly registry: Map<PropertyKey, Patch>,
  ) {
    this.key = member.key;
    this.made = member.made;
    const isMadeByProxy = member.made && 'value' in member.descriptor;
    this.before = member.owner === holder && !isMadeByProxy ? member.descriptor : undefined;
  }

  site(access: Access): Site {
    return (this[access] ??= new Site(this, access));
  }

  /** What a site runs, or undefined if that is inherited and must be looked up for each call. */
  ownImplementation(access: Access): Callable | undefined {
    if (access === 'value') return this.made ?? (this.before?.value as Callable | undefined);
    const isRealAccessor = !('value' in this.member.descriptor) && !this.value?.isInUse();
    return isRealAccessor
      ? (this.before?.[access] as Callable | undefined)
      : this.openAccessors()[access];
  }

  inheritedImplementation(access: Access): Callable {
    let found: unknown;
    let owner = getPrototypeOf(this.holder);
    if (access === 'value') found = owner && (owner as Record<PropertyKey, unknown>)[this.key];
    for (; access !== 'value' && owner && !found; owner = getPrototypeOf(owner)) {
      found = getOwnPropertyDescriptor(owner, this.key)?.[access];
    }
    return (typeof found === 'function' ? found : this.member.descriptor[access]) as Callable;
  }

  isIntact(): boolean {
    const { installed } = this;
    if (!installed) return true;
    try {
      if (this.made && installed.value) return get(this.holder, this.key) === installed.value;
      const now = getOwnPropertyDescriptor(this.holder, this.key);
      return (
        now?.value === installed.value && now?.get === installed.get && now?.set === installed.set
      );
    } catch {
      // The holder is a Proxy that has been revoked.
      return false;
    }
  }

  /** Brings the property in line with the sites. Returns false if the holder does not allow it. */
  sync(): boolean {
    if (!(this.value?.isInUse() || this.get?.isInUse() || this.set?.isInUse())) {
      this.remove();
      return true;
    }
    if (this.host) return this.syncHost(this.host);
    if (this.installed)
      return !this.isIntact() || this.define(this.describe()) || this.reuseInstalled();
    return (!isStorage(this.holder, this.before) && this.install()) || this.moveToHost();
  }

  /** Removes a restored patch that has come to light again. */
  tidy(): boolean {
    return this.isIntact() && (this.putBack(), true);
  }

  private describe(): PropertyDescriptor {
    const { before, value } = this;
    const real = this.member.descriptor;
    const enumerable = before?.enumerable ?? false;
    const isData = 'value' in real;
    if (isData && value && !value.residents?.size && !this.get?.isInUse() && !this.set?.isInUse()) {
      const configurable = before?.configurable ?? true;
      const current = this.written ? this.written.value : value.wrapper().proxy;
      return { value: current, writable: real.writable!, enumerable, configurable };
    }
    const half = (access: 'get' | 'set'): Callable | undefined => {
      if (!(isData ? access === 'get' || real.writable : real[access])) return undefined;
      // An inherited half that is not spied on needs a site too, or it would look like a super call.
      const needsSite = this[access]?.isInUse() || !this.ownImplementation(access);
      return needsSite ? this.site(access).wrapper().proxy : this.ownImplementation(access);
    };
    return { get: half('get'), set: half('set'), enumerable, configurable: true };
  }

  private define(descriptor: PropertyDescriptor): boolean {
    try {
      if (!defineProperty(this.holder, this.key, descriptor)) return false;
    } catch {
      return false;
    }
    this.installed = descriptor;
    return true;
  }

  /** A Proxy or a host object may accept a property and then ignore it, so we look. */
  private install(): boolean {
    const descriptor = this.describe();
    const hasTaken = (): boolean =>
      descriptor.value ? get(this.holder, this.key) === descriptor.value : this.isIntact();
    if (this.define(descriptor) && hasTaken()) return true;
    if (this.installed) this.putBack();
    if (!this.made || !descriptor.value) return false;
    try {
      this.wasAssigned = set(this.holder, this.key, descriptor.value);
    } catch {
      return false;
    }
    this.installed = descriptor;
    if (hasTaken()) return true;
    this.putBack();
    return false;
  }

  private moveToHost(): boolean {
    const prototype = getPrototypeOf(this.holder);
    if (this.before || this.made || !prototype || !this.canHost(prototype)) return false;
    this.host = patchFor(prototype, this.member);
    const handle = this.value?.spy?.handle;
    return this.syncHost(this.host) && (!handle || get(this.holder, this.key) === handle);
  }

  private canHost(prototype: object): boolean {
    return isStorage(this.holder, this.before) || !isBuiltIn(prototype);
  }

  private syncHost(host: Patch): boolean {
    for (const access of ACCESSES) {
      const site = this[access];
      if (site) host.site(access).setResident(this.holder, site.isInUse() ? site : undefined);
    }
    return host.sync();
  }

  /** The holder was frozen with our wrappers on it: they serve the new spies. */
  private reuseInstalled(): boolean {
    return ACCESSES.every((access) => {
      const wrapper = wrapperOf(this.installed?.[access]);
      if (wrapper) this[access]?.adopt(wrapper);
      return wrapper !== undefined || !this[access]?.spy;
    });
  }

  private remove(): void {
    if (this.host) {
      this.syncHost(this.host);
    } else if (!this.isIntact()) {
      rememberLeftover(this);
      this.revealAssignment();
    } else if (this.installed && !this.putBack()) {
      return;
    }
    if (this.registry.get(this.key) === this) this.registry.delete(this.key);
  }

  /** Returns false if the holder has been frozen since. */
  private putBack(): boolean {
    const { holder, key, before, installed, written } = this;
    let isDone: boolean;
    try {
      if (before && 'value' in before) {
        const value: unknown = written ? written.value : before.value;
        isDone = defineProperty(holder, key, installed?.value ? { value } : { ...before, value });
      } else if (before) {
        isDone = defineProperty(holder, key, before);
      } else if (written && 'value' in this.member.descriptor) {
        isDone = defineProperty(holder, key, ordinaryProperty(written.value));
      } else {
        isDone = deleteProperty(holder, key) || this.putRealOnSealed();
      }
      if (this.wasAssigned && get(holder, key) === installed?.value)
        isDone = set(holder, key, this.made);
    } catch {
      isDone = false;
    }
    if (isDone) this.installed = undefined;
    return isDone;
  }

  private putRealOnSealed(): boolean {
    const value = this.made ?? (this.member.descriptor.value as unknown);
    return this.installed?.value !== undefined && defineProperty(this.holder, this.key, { value });
  }

  /** Without our hidden shadow, an assignment would have made an enumerable property. */
  private revealAssignment(): void {
    if (this.before || !this.installed?.value || this.made) return;
    try {
      if (getOwnPropertyDescriptor(this.holder, this.key)) {
        defineProperty(this.holder, this.key, { enumerable: true });
      }
    } catch {
      // A revoked Proxy has nothing left to restore.
    }
  }

  private openAccessors(): { get: Callable; set: Callable } {
    const read = (receiver: unknown): unknown => this.read(receiver);
    const write = (receiver: unknown, value: unknown): void => this.write(receiver, value);
    return (this.accessors ??= {
      get(): unknown {
        return read(this);
      },
      set(value: unknown): void {
        write(this, value);
      },
    });
  }

  private read(receiver: unknown): unknown {
    const method = this.written ? undefined : this.value?.methodFor(receiver);
    if (method) return method;
    const real = this.member.descriptor;
    if (!('value' in real)) return apply(real.get as Callable, receiver, []);
    if (this.written) return this.written.value;
    return this.before ? real.value : (this.made ?? get(getPrototypeOf(this.holder)!, this.key));
  }

  private write(receiver: unknown, value: unknown): void {
    const real = this.member.descriptor;
    if (!('value' in real)) {
      apply(real.set as Callable, receiver, [value]);
      if (receiver === this.holder) this.written = { value };
      return;
    }
    const isWritten =
      receiver === this.holder
        ? !isFrozen(receiver) && (this.written = { value })
        : defineProperty(receiver as object, this.key, ordinaryProperty(value));
    if (!isWritten)
      throw new TypeError(`Cannot assign to read only property '${String(this.key)}'`);
  }
}

function ordinaryProperty(value: unknown): PropertyDescriptor {
  return { value, writable: true, enumerable: true, configurable: true };
}

/** `localStorage` would store a new property as an item, which could not be taken back cleanly. */
function isStorage(holder: object, before: PropertyDescriptor | undefined): boolean {
  return (
    !before &&
    'getItem' in holder &&
    classNameOf(holder) === 'Storage' &&
    Symbol.toStringTag in holder
  );
}
