import { intrinsics } from '../calls/quiet';
import type { Callable } from '../calls/reflection';
import { rememberLeftover } from './leftovers';
import type { Member } from './members';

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

/** Puts a descriptor in a member's place and takes it off again, whatever happened in between. */
export class ReplacedProperty {
  readonly key: PropertyKey;
  /** Undefined if the member is inherited: ours then only shadows it. */
  readonly before: PropertyDescriptor | undefined;
  /** The method that a getter or a Proxy gave. */
  made: Callable | undefined;
  protected installed: PropertyDescriptor | undefined;
  /** What was assigned while the property was our accessor. */
  protected written: { value: unknown } | undefined;
  /** The holder is a Proxy that took ours by assignment only. */
  private wasAssigned = false;

  constructor(
    readonly holder: object,
    protected readonly member: Member,
  ) {
    this.key = member.key;
    this.made = member.made;
    const isMadeByProxy = member.made && 'value' in member.descriptor;
    this.before = member.owner === holder && !isMadeByProxy ? member.descriptor : undefined;
  }

  /** False if something else has replaced what we installed. */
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

  /** Takes ours off if it has come to light again, and returns whether it had. */
  tidy(): boolean {
    if (!this.isIntact()) return false;
    this.putBack();
    return true;
  }

  protected define(descriptor: PropertyDescriptor): boolean {
    try {
      if (!defineProperty(this.holder, this.key, descriptor)) return false;
    } catch {
      return false;
    }
    this.installed = descriptor;
    return true;
  }

  /** A Proxy or a host object may accept a property and then ignore it, so we look. */
  protected install(descriptor: PropertyDescriptor): boolean {
    if (this.define(descriptor) && this.hasTaken(descriptor)) return true;
    if (this.installed) this.putBack();
    if (!this.made || !descriptor.value) return false;
    try {
      this.wasAssigned = set(this.holder, this.key, descriptor.value);
    } catch {
      return false;
    }
    this.installed = descriptor;
    if (this.hasTaken(descriptor)) return true;
    this.putBack();
    return false;
  }

  /** Returns false if ours has to stay, as the holder has been frozen since. */
  protected uninstall(): boolean {
    if (!this.installed) return true;
    if (this.isIntact()) return this.putBack();
    rememberLeftover(this);
    this.revealAssignment();
    return true;
  }

  /** Reads the member as it would be without us. */
  protected read(receiver: unknown): unknown {
    const real = this.member.descriptor;
    if (!('value' in real)) return apply(real.get as Callable, receiver, []);
    if (this.written) return this.written.value;
    return this.before ? real.value : (this.made ?? get(getPrototypeOf(this.holder)!, this.key));
  }

  /** Assigns to the member as if we were not there. */
  protected write(receiver: unknown, value: unknown): void {
    const real = this.member.descriptor;
    const isOwn = receiver === this.holder;
    if (!('value' in real)) {
      apply(real.set as Callable, receiver, [value]);
    } else if (
      isOwn
        ? isFrozen(receiver)
        : !defineProperty(receiver as object, this.key, ordinaryProperty(value))
    ) {
      throw new TypeError(`Cannot assign to read only property '${String(this.key)}'`);
    }
    if (isOwn) this.written = { value };
  }

  private hasTaken({ value }: PropertyDescriptor): boolean {
    return value ? get(this.holder, this.key) === value : this.isIntact();
  }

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
}

function ordinaryProperty(value: unknown): PropertyDescriptor {
  return { value, writable: true, enumerable: true, configurable: true };
}
