import type { Slot } from '../../core/slots/slot';
import { intrinsics } from '../../language/intrinsics';
import { attempt, isObject, type Callable } from '../../language/reflection';
import { errorAtUser } from '../../text/user-stack';

const { apply, defineProperty, get, getOwnPropertyDescriptor, getPrototypeOf, isFrozen } =
  intrinsics;

// To see the reads or writes of a member, its slot holds accessors of ours. These do their work.

/** Reads the member as it would be without us. */
export function readBehind({ holder, key, before, member }: Slot, receiver: unknown): unknown {
  if (!('value' in member.descriptor))
    return apply(member.descriptor.get as Callable, receiver, []);
  if (member.isVirtual) return member.descriptor.value;
  return before ? before.value : get(getPrototypeOf(holder)!, key);
}

/** Assigns to the member as if we were not there. Returns whether that was to the slot's own holder. */
export function writeBehind(slot: Slot, receiver: unknown, value: unknown): boolean {
  const { holder, key, member, installed } = slot;
  // A Proxy around the holder, or the object behind it, has our accessor as its own too.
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

/** Without our hidden shadow, an assignment would have made an enumerable property. */
export function revealAssignment({ storage, key, before, installed, member }: Slot): void {
  if (before || !installed?.value || member.isVirtual) return;
  if (attempt(() => getOwnPropertyDescriptor(storage, key)))
    attempt(() => defineProperty(storage, key, { enumerable: true }));
}
