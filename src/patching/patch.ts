import { intrinsics } from '../language/intrinsics';
import { attempt, isObject, type Callable } from '../language/reflection';
import { getRunner } from '../record/runner';
import { errorAtUser } from '../text/user-stack';
import { rememberLeftover } from './leftovers';
import { storageOf } from './reactive';

const {
  apply,
  defineProperty,
  deleteProperty,
  get,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFrozen,
  set,
} = intrinsics;

/** A property as an object has it, own or inherited. */
export interface Member {
  readonly key: PropertyKey;
  readonly owner: object;
  readonly descriptor: PropertyDescriptor;
}

/** Puts a descriptor in a member's place and takes it off again, whatever happened in between. */
export class Patch {
  readonly key: PropertyKey;
  /** Undefined if the holder has no such property of its own: ours then only shadows it. */
  readonly before: PropertyDescriptor | undefined;
  /** Where the property really is: behind the holder, if that is a reactive Proxy. */
  readonly storage: object;
  private installed: PropertyDescriptor | undefined;
  /** What was assigned while the property was our accessor. */
  private written: { value: unknown } | undefined;
  /** The holder is a Proxy that took ours by assignment only. */
  private wasAssigned = false;

  /** @param isVirtual the holder is a Proxy that gives the value without having the property */
  constructor(
    readonly holder: object,
    readonly member: Member,
    private readonly isVirtual = false,
  ) {
    this.key = member.key;
    this.storage = storageOf(holder);
    this.before = member.owner === holder && !isVirtual ? member.descriptor : undefined;
  }

  /** The descriptor that we put there, while it has not been taken off. */
  get current(): PropertyDescriptor | undefined {
    return this.installed;
  }

  get wasWritten(): boolean {
    return this.written !== undefined;
  }

  /** False if something else has replaced what we installed. */
  isIntact(): boolean {
    const { installed } = this;
    if (!installed) return true;
    try {
      if (this.isVirtual && installed.value) return get(this.holder, this.key) === installed.value;
      const now = getOwnPropertyDescriptor(this.holder, this.key);
      return (
        Object.is(now?.value, installed.value) &&
        now?.get === installed.get &&
        now?.set === installed.set
      );
    } catch {
      // The holder is a Proxy that has been revoked.
      return false;
    }
  }

  /** Takes ours off if it has come to light again, and returns whether it had. */
  tidy(): boolean {
    if (!this.isIntact()) return false;
    this.putBack();
    return true;
  }

  /** Puts the descriptor there, or changes ours to it. Returns false if the holder refuses. */
  put(descriptor: PropertyDescriptor): boolean {
    if (this.installed) return !this.isIntact() || this.define(descriptor);
    // A Proxy or a host object may accept a property and then ignore it, so we look.
    if (this.define(descriptor) && this.hasTaken(descriptor)) return true;
    if (this.installed) this.putBack();
    if (!this.isVirtual || !descriptor.value) return false;
    this.wasAssigned = attempt(() => set(this.holder, this.key, descriptor.value)) ?? false;
    this.installed = descriptor;
    if (this.hasTaken(descriptor)) return true;
    this.putBack();
    return false;
  }

  /** Like `put`, over whatever has been assigned since. With no descriptor, removes the property. */
  insist(descriptor: PropertyDescriptor | undefined): boolean {
    if (!descriptor) return attempt(() => deleteProperty(this.storage, this.key)) ?? false;
    return this.define(descriptor) && this.hasTaken(descriptor);
  }

  /** Like `remove`, over whatever has been assigned since. If that puts ours back later, it goes again. */
  undo(): void {
    const { installed, before } = this;
    const wasCovered = !this.isIntact();
    this.insist(before);
    getRunner().shareWithImports(this.holder, this.key);
    this.installed = installed;
    if (wasCovered) rememberLeftover(this);
  }

  /** Returns false if ours has to stay, as the holder has been frozen since. */
  remove(): boolean {
    if (!this.installed) return true;
    if (this.isIntact()) return this.putBack();
    rememberLeftover(this);
    this.revealAssignment();
    return true;
  }

  /** Reads the member as it would be without us. */
  read(receiver: unknown): unknown {
    const real = this.member.descriptor;
    if (!('value' in real)) return apply(real.get as Callable, receiver, []);
    if (this.written) return this.written.value;
    return this.before || this.isVirtual ? real.value : get(getPrototypeOf(this.holder)!, this.key);
  }

  /** Assigns to the member as if we were not there. */
  write(receiver: unknown, value: unknown): void {
    const real = this.member.descriptor;
    // A Proxy around the holder, or the object behind it, has our accessor as its own too.
    const isOwn =
      receiver === this.holder ||
      (isObject(receiver) &&
        getOwnPropertyDescriptor(receiver, this.key)?.set === (this.installed?.set ?? null));
    if (!('value' in real)) {
      apply(real.set as Callable, receiver, [value]);
    } else if (
      isOwn
        ? isFrozen(receiver)
        : !defineProperty(receiver as object, this.key, ordinaryProperty(value))
    ) {
      throw errorAtUser(
        () => new TypeError(`Cannot assign to read only property '${String(this.key)}'`),
      );
    }
    if (isOwn) this.written = { value };
  }

  private define(descriptor: PropertyDescriptor): boolean {
    if (!attempt(() => defineProperty(this.storage, this.key, descriptor))) return false;
    this.installed = descriptor;
    getRunner().shareWithImports(this.holder, this.key);
    return true;
  }

  private hasTaken({ value }: PropertyDescriptor): boolean {
    return value ? get(this.holder, this.key) === value : this.isIntact();
  }

  private putBack(): boolean {
    const { storage: holder, key, before, installed, written } = this;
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
        isDone = set(holder, key, this.member.descriptor.value);
    } catch {
      isDone = false;
    }
    if (isDone) this.installed = undefined;
    getRunner().shareWithImports(this.holder, key);
    return isDone;
  }

  private putRealOnSealed(): boolean {
    const value: unknown = this.member.descriptor.value;
    return this.installed?.value !== undefined && defineProperty(this.storage, this.key, { value });
  }

  /** Without our hidden shadow, an assignment would have made an enumerable property. */
  private revealAssignment(): void {
    const { storage: holder, key } = this;
    if (this.before || !this.installed?.value || this.isVirtual) return;
    if (attempt(() => getOwnPropertyDescriptor(holder, key)))
      attempt(() => defineProperty(holder, key, { enumerable: true }));
  }
}

function ordinaryProperty(value: unknown): PropertyDescriptor {
  return { value, writable: true, enumerable: true, configurable: true };
}
