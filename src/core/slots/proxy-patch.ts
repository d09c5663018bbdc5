import { intrinsics } from '../../language/intrinsics';
import { withStubs } from '../../language/quiet';
import { attempt } from '../../language/reflection';

const { defineProperty, deleteProperty, get, getOwnPropertyDescriptor, has, ownKeys, set } =
  intrinsics;

/** The part of a slot that says what to put back. */
interface Property {
  readonly storage: object;
  readonly key: PropertyKey;
  readonly before: PropertyDescriptor | undefined;
  readonly member: { readonly descriptor: PropertyDescriptor; readonly isVirtual?: boolean };
}

/**
 * What we have done to one property of a Proxy, and how to undo that. Any trap may lie, ignore us
 * or throw, so we judge each step by what the Proxy shows afterwards.
 */
export class ProxyPatch {
  /**
   * Whether we may have added the key. We delete it only then, since a real key might not come
   * back.
   */
  private isAdded = false;
  private isAssigned = false;
  /**
   * The result of `listing` with our property in place, if our property has changed that result.
   */
  private listingWithOurs: string | undefined;

  private readonly proxy: object;
  private readonly key: PropertyKey;
  private readonly claimed: PropertyDescriptor | undefined;

  constructor(property: Property) {
    this.proxy = property.storage;
    this.key = property.key;
    this.claimed = property.before;
  }

  /**
   * Installs our property. Returns false if the Proxy does not return it. Call `putBack` in that
   * case too.
   */
  put({ before, member }: Property, ours: PropertyDescriptor): boolean {
    const { descriptor: real, isVirtual = false } = member;
    const listing = this.listing();
    const mayHideOwn = isVirtual && !before && this.gives(real);
    const isDefined =
      (!ours.get || this.readReachesGetter(real)) && this.define(ours) && this.gives(ours);
    // Leave our definition in place for the assignment. If the Proxy only claims to have the key,
    // an assignment would otherwise add a non-configurable property.
    this.isAssigned = !isDefined && isVirtual && 'value' in ours;
    if (this.isAssigned) this.assign(ours);
    const listingNow = this.listing();
    if (listingNow !== listing) this.listingWithOurs = listingNow;
    this.isAdded = listingNow !== listing || (!before && (isDefined || !isVirtual));
    if (!isDefined || !mayHideOwn) return isDefined || (this.isAssigned && this.gives(ours));
    // Check now whether deleting the key brings the real value back. Later, a value that was lost
    // with the key could not be told from one that has changed.
    this.isAdded = this.delete() && this.gives(real);
    return this.define(ours);
  }

  /** Undoes `put`. Returns false if our property cannot be removed. */
  putBack({ before, member }: Property, ours: PropertyDescriptor | undefined): boolean {
    const behind = before ?? (member.isVirtual ? member.descriptor : hiddenCopy(member.descriptor));
    const showsOurs = (): boolean => !!ours && this.gives(ours);
    if (this.isAssigned) this.assign(behind);
    // A spied field gets a new `before` when it is assigned. The key must then stay.
    const isGone =
      this.isAdded &&
      before === this.claimed &&
      this.delete() &&
      this.listing() !== this.listingWithOurs &&
      !showsOurs();
    const isDone = isGone || this.define(behind) || this.setIfSealed(behind);
    if (member.isVirtual) this.recoverLostValue(before, member.descriptor);
    return isDone || !showsOurs();
  }

  gives(descriptor: PropertyDescriptor): boolean {
    if ('value' in descriptor) return Object.is(this.read(), descriptor.value);
    const shown = attempt(() => getOwnPropertyDescriptor(this.proxy, this.key));
    return !!shown && shown.get === descriptor.get && shown.set === descriptor.set;
  }

  /**
   * Brings the real value back if it is lost. A Proxy may stop generating a member once that was
   * defined on it, or may lose the member when the key is deleted.
   */
  private recoverLostValue(before: PropertyDescriptor | undefined, real: PropertyDescriptor): void {
    const isLost = (): boolean => {
      const now = this.read();
      return !Object.is(now, real.value) && (now === undefined || now === before?.value);
    };
    if (this.isAssigned && before && isLost()) this.assign(real);
    if (isLost()) this.define(real);
    if (this.isAssigned && isLost()) this.assign(real);
  }

  /**
   * Whether a read reaches a getter that is defined under the key. We try this with a throwaway
   * getter, because our real one would take the read for the user's.
   */
  private readReachesGetter({ value }: PropertyDescriptor): boolean {
    let wasAsked = false;
    const note = (): unknown => ((wasAsked = true), value);
    if (this.define({ get: note, configurable: true })) this.read();
    return wasAsked;
  }

  /** The three ways in which an object shows that it has a key, as one string to compare. */
  private listing(): string {
    const { proxy, key } = this;
    return [
      attempt(() => has(proxy, key)),
      attempt(() => ownKeys(proxy).includes(key as string)),
      attempt(() => !!getOwnPropertyDescriptor(proxy, key)),
    ].join();
  }

  private read(): unknown {
    return attempt(() => withStubs(() => get(this.proxy, this.key) as unknown));
  }

  private define(descriptor: PropertyDescriptor): boolean {
    return attempt(() => defineProperty(this.proxy, this.key, descriptor)) ?? false;
  }

  /**
   * Sets only the value of a sealed property. On any other key, a descriptor without attributes
   * could add a non-configurable property.
   */
  private setIfSealed({ value }: PropertyDescriptor): boolean {
    const isSealed = attempt(() => !getOwnPropertyDescriptor(this.proxy, this.key)!.configurable);
    return !!isSealed && this.define({ value: value as unknown });
  }

  private assign({ value }: PropertyDescriptor): void {
    attempt(() => set(this.proxy, this.key, value));
  }

  private delete(): boolean {
    return attempt(() => deleteProperty(this.proxy, this.key)) ?? false;
  }
}

/** For a key that cannot be deleted: a non-enumerable property with the inherited value, if any. */
function hiddenCopy(inherited: PropertyDescriptor): PropertyDescriptor {
  const blank = 'get' in inherited ? {} : { value: undefined, writable: true };
  return { ...blank, ...inherited, enumerable: false, configurable: true };
}
