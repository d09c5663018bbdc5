import { intrinsics } from '../calls/quiet';
import { classNameOf, type Callable } from '../calls/reflection';
import { shared } from '../calls/shared';
import { isBuiltIn } from './built-ins';
import { ACCESSES, type Access } from './member-spy';
import type { Member } from './members';
import { ReplacedProperty } from './replaced-property';
import { Site } from './site';
import { wrapperOf } from './wrapper-of';

const { get, getOwnPropertyDescriptor, getPrototypeOf, Map } = intrinsics;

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
export class Patch extends ReplacedProperty {
  value: Site | undefined;
  get: Site | undefined;
  set: Site | undefined;
  /** For a holder that takes no new property: the prototype's patch, which stands in for this. */
  private host: Patch | undefined;
  private accessors: { get: Callable; set: Callable } | undefined;

  constructor(
    holder: object,
    member: Member,
    private readonly registry: Map<PropertyKey, Patch>,
  ) {
    super(holder, member);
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

  /** Brings the property in line with the sites. Returns false if the holder does not allow it. */
  sync(): boolean {
    if (!(this.value?.isInUse() || this.get?.isInUse() || this.set?.isInUse())) {
      this.remove();
      return true;
    }
    if (this.host) return this.syncHost(this.host);
    if (this.installed)
      return !this.isIntact() || this.define(this.describe()) || this.reuseInstalled();
    return (
      (!isStorage(this.holder, this.before) && this.install(this.describe())) || this.moveToHost()
    );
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
    if (this.host) this.syncHost(this.host);
    else if (!this.uninstall()) return;
    if (this.registry.get(this.key) === this) this.registry.delete(this.key);
  }

  private openAccessors(): { get: Callable; set: Callable } {
    const read = (receiver: unknown): unknown =>
      (this.written ? undefined : this.value?.methodFor(receiver)) ?? this.read(receiver);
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
