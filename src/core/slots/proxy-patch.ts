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
 * What we have done to one property of a Proxy, and how to undo that. Any trap may lie, ignore us or
 * throw, so each step is judged by what the Proxy shows afterwards.
 */
export class ProxyPatch {
  /** Whether we may have added the key. Only then is it deleted, as the real one might not come back. */
  private isAdded = false;
  private isAssigned = false;
  /** How the key was listed with ours in place, if that has changed it. */
  private listingWithOurs: string | undefined;

  private readonly proxy: object;
  private readonly key: PropertyKey;
  private readonly claimed: PropertyDescriptor | undefined;

  constructor(property: Property) {
    this.proxy = property.storage;
    this.key = property.key;
    this.claimed = property.before;
  }

  /** Returns false if the Proxy does not give ours. It needs `putBack` then too. */
  put({ before, member }: Property, ours: PropertyDescriptor): boolean {
    const { descriptor: real, isVirtual = false } = member;
    const listing = this.listing();
    const mayHideOwn = isVirtual && !before && this.gives(real);
    const isDefined = (!ours.get || this.asksGetter(real)) && this.define(ours) && this.gives(ours);
    // Our property stays for this: on a key that is only claimed, an assignment adds a locked one.
    this.isAssigned = !isDefined && isVirtual && 'value' in ours;
    if (this.isAssigned) this.assign(ours);
    const listingNow = this.listing();
    if (listingNow !== listing) this.listingWithOurs = listingNow;
    this.isAdded = listingNow !== listing || (!before && (isDefined || !isVirtual));
    if (!isDefined || !mayHideOwn) return isDefined || (this.isAssigned && this.gives(ours));
    // Later, a value that is lost with the key could not be told from one that has changed.
    this.isAdded = this.delete() && this.gives(real);
    return this.define(ours);
  }

  /** Returns false if ours has to stay. */
  putBack({ before, member }: Property, ours: PropertyDescriptor | undefined): boolean {
    const behind = before ?? (member.isVirtual ? member.descriptor : hiddenCopy(member.descriptor));
    const shows = (): boolean => !!ours && this.gives(ours);
    if (this.isAssigned) this.assign(behind);
    // A spied field gets a `before` when it is assigned, which has to stay.
    const isGone =
      this.isAdded &&
      before === this.claimed &&
      this.delete() &&
      this.listing() !== this.listingWithOurs &&
      !shows();
    const isDone = isGone || this.define(behind) || this.setIfSealed(behind);
    if (member.isVirtual) this.mend(before, member.descriptor);
    return isDone || !shows();
  }

  gives(descriptor: PropertyDescriptor): boolean {
    if ('value' in descriptor) return Object.is(this.read(), descriptor.value);
    const shown = attempt(() => getOwnPropertyDescriptor(this.proxy, this.key));
    return !!shown && shown.get === descriptor.get && shown.set === descriptor.set;
  }

  /** A Proxy may stop making a member that was once defined on it, or lose it with the key. */
  private mend(before: PropertyDescriptor | undefined, real: PropertyDescriptor): void {
    const isLost = (): boolean => {
      const now = this.read();
      return !Object.is(now, real.value) && (now === undefined || now === before?.value);
    };
    if (this.isAssigned && before && isLost()) this.assign(real);
    if (isLost()) this.define(real);
    if (this.isAssigned && isLost()) this.assign(real);
  }

  /** Whether a read gets to a getter under the key. Ours would take the read for the user's. */
  private asksGetter({ value }: PropertyDescriptor): boolean {
    let wasAsked = false;
    const note = (): unknown => ((wasAsked = true), value);
    if (this.define({ get: note, configurable: true })) this.read();
    return wasAsked;
  }

  /** The three ways in which an object tells that it has a key. */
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

  /** Anywhere else, a value with no attributes could add a locked property. */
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

/** For a key that cannot be deleted: it gives what was inherited, or nothing. */
function hiddenCopy(inherited: PropertyDescriptor): PropertyDescriptor {
  const blank = 'get' in inherited ? {} : { value: undefined, writable: true };
  return { ...blank, ...inherited, enumerable: false, configurable: true };
}
