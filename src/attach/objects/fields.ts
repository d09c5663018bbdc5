import type { Slot } from '../../core/slots/slot';
import { intrinsics } from '../../language/intrinsics';
import { attempt, isObject, type Callable } from '../../language/reflection';
import { errorAtUser } from '../../text/user-stack';

const { apply, defineProperty, get, getOwnPropertyDescriptor, getPrototypeOf, isFrozen } =
  intrinsics;

// To see the reads or writes of a member, we put our own getter and setter in its property. The
// functions here do the real read or write behind those accessors.

/** Reads the member as it would be without us. */
export function readBehind({ holder, key, before, member }: Slot, receiver: unknown): unknown {
  if (!('value' in member.descriptor))
    return apply(member.descriptor.get as Callable, receiver, []);
  if (member.isVirtual) return member.descriptor.value;
  return before ? before.value : get(getPrototypeOf(holder)!, key);
}

/**
 * Assigns to the member as if we were not there. Returns true if the assignment was to the slot's
 * holder, and false if it was to an object that inherits from the holder.
 */
export function writeBehind(slot: Slot, receiver: unknown, value: unknown): boolean {
  const { holder, key, member, installed } = slot;
  // A Proxy around the holder, or the object behind it, counts as the holder. It can be recognised
  // by having our setter as its own.
  const isOwn =
    receiver === holder ||
    (isObject(receiver) &&
      getOwnPropertyDescriptor(receiver, key)?.set === (installed?.set ?? null));
  if (!('value' in member.descriptor)) {
    apply(member.descriptor.set as Callable, receiver, [value]);
    return isOwn;
  }
  const ordinary = { value, writable: true, enumerable: true, configurable: true };
  if (isOwn ? isFrozen(receiver) : !defineProperty(receiver as object, key, ordinary))
    throw errorAtUser(() => new TypeError(`Cannot assign to read only property '${String(key)}'`));
  if (isOwn) slot.before = { ...(slot.before ?? ordinary), value };
  return isOwn;
}

/**
 * Makes the property enumerable after the code has assigned over our spy. A spy on an inherited
 * method is a non-enumerable own property, and an assignment keeps it so. Without us, the same
 * assignment would have made an enumerable one.
 */
export function revealAssignment({ storage, key, before, installed, member }: Slot): void {
  if (before || !installed?.value || member.isVirtual) return;
  if (attempt(() => getOwnPropertyDescriptor(storage, key)))
    attempt(() => defineProperty(storage, key, { enumerable: true }));
}
