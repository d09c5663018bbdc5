import { rememberLeftover } from '../../core/slots/leftovers';
import { storageOf } from '../../core/slots/reactive';
import {
  isIntact,
  ownDescriptor,
  put,
  putBack,
  write,
  type Member,
  type Slot,
} from '../../core/slots/slot';
import { intrinsics } from '../../language/intrinsics';
import { attempt, isObject, type Callable } from '../../language/reflection';
import { errorAtUser } from '../../text/user-stack';

const { apply, defineProperty, get, getOwnPropertyDescriptor, getPrototypeOf, isFrozen } =
  intrinsics;

/** The slot of a spied property. While it holds our accessors, it keeps what is assigned. */
export class Patch implements Slot {
  readonly key: PropertyKey;
  readonly storage: object;
  before: PropertyDescriptor | undefined;
  installed: PropertyDescriptor | undefined;
  wasWritten = false;

  constructor(
    readonly holder: object,
    public member: Member,
  ) {
    this.key = member.key;
    this.storage = storageOf(holder);
    this.before = ownDescriptor(holder, member);
  }

  isIntact(): boolean {
    return isIntact(this);
  }

  /** Puts the descriptor there, or changes ours to it. Returns false if the holder refuses. */
  put(descriptor: PropertyDescriptor): boolean {
    if (!this.installed) return put(this, descriptor);
    if (!isIntact(this)) return true;
    if (!write(this, descriptor)) return false;
    this.installed = descriptor;
    return true;
  }

  /** Returns false if ours has to stay, as the holder has been frozen since. */
  remove(): boolean {
    if (!this.installed) return true;
    if (isIntact(this)) return putBack(this);
    rememberLeftover(this);
    this.revealAssignment();
    return true;
  }

  /** Reads the member as it would be without us. */
  read(receiver: unknown): unknown {
    const { before, member } = this;
    if (!('value' in member.descriptor))
      return apply(member.descriptor.get as Callable, receiver, []);
    if (member.isVirtual) return member.descriptor.value;
    return before ? before.value : get(getPrototypeOf(this.holder)!, this.key);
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
    if (!isOwn) return;
    this.wasWritten = true;
    if ('value' in real) this.before = { ...(this.before ?? ordinaryProperty(value)), value };
  }

  /** Without our hidden shadow, an assignment would have made an enumerable property. */
  private revealAssignment(): void {
    const { storage: holder, key } = this;
    if (this.before || !this.installed?.value || this.member.isVirtual) return;
    if (attempt(() => getOwnPropertyDescriptor(holder, key)))
      attempt(() => defineProperty(holder, key, { enumerable: true }));
  }
}

function ordinaryProperty(value: unknown): PropertyDescriptor {
  return { value, writable: true, enumerable: true, configurable: true };
}
