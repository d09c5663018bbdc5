import { intrinsics } from '../../language/intrinsics';
import { withStubs } from '../../language/quiet';
import { attempt } from '../../language/reflection';
import { getRunner } from '../runner';

const { defineProperty, deleteProperty, get, getOwnPropertyDescriptor, set } = intrinsics;

/** A property as an object has it, own or inherited. */
export interface Member {
  readonly key: PropertyKey;
  readonly owner: object;
  readonly descriptor: PropertyDescriptor;
  /** A Proxy gives the value, and its own descriptor does not tell of it. */
  readonly isVirtual?: boolean;
}

/** One property that we have put something in, and how to put it back. */
export interface Slot {
  readonly holder: object;
  readonly key: PropertyKey;
  /** Where the property really is: behind the holder, if that is a reactive Proxy. */
  readonly storage: object;
  member: Member;
  /** The holder's own descriptor. Undefined if it has none: ours then only shadows the member. */
  before: PropertyDescriptor | undefined;
  /** Ours, until it is taken off. */
  installed: PropertyDescriptor | undefined;
}

/** What a new slot for that member has as `before`. */
export function ownDescriptor(holder: object, member: Member): PropertyDescriptor | undefined {
  if (!member.isVirtual) return member.owner === holder ? member.descriptor : undefined;
  const claimed = getOwnPropertyDescriptor(holder, member.key);
  return claimed?.value === undefined ? undefined : claimed;
}

/** The holder's own property as it is now. Undefined too for a Proxy that has been revoked. */
export function shownIn({ holder, key, member }: Slot): PropertyDescriptor | undefined {
  try {
    if (!member.isVirtual) return getOwnPropertyDescriptor(holder, key);
    return { ...member.descriptor, value: get(holder, key) as unknown };
  } catch {
    return undefined;
  }
}

export function holdSame(
  one: PropertyDescriptor | undefined,
  other: PropertyDescriptor | undefined,
): boolean {
  if (!one || !other) return one === other;
  return Object.is(one.value, other.value) && one.get === other.get && one.set === other.set;
}

/** False if something else has replaced what we installed. */
export function isIntact(slot: Slot): boolean {
  return !slot.installed || holdSame(shownIn(slot), slot.installed);
}

/** Puts the descriptor there. If the holder refuses, leaves it as it was and returns false. */
export function put(slot: Slot, descriptor: PropertyDescriptor): boolean {
  if (!write(slot, descriptor)) return putByAssignment(slot, descriptor);
  slot.installed = descriptor;
  if (hasTaken(slot, descriptor)) return true;
  putBack(slot);
  return putByAssignment(slot, descriptor);
}

/** Takes ours off, or whatever is there by now. Returns false if the holder has been frozen since. */
export function putBack(slot: Slot): boolean {
  const { before, installed } = slot;
  // Only the value, as the holder may have been sealed since.
  const isDone = write(slot, before) || write(slot, { value: valueBehind(slot) });
  if (!isDone) return false;
  slot.installed = undefined;
  if (slot.member.isVirtual) attempt(() => mendVirtual(slot, installed));
  return true;
}

/** Defines the property, or with no descriptor removes it. */
export function write(slot: Slot, descriptor: PropertyDescriptor | undefined): boolean {
  const { holder, storage, key } = slot;
  try {
    if (!(descriptor ? defineProperty(storage, key, descriptor) : deleteProperty(storage, key)))
      return false;
  } catch {
    return false;
  }
  // Only an enumerable property can be an export of a core module.
  if (slot.before?.enumerable) getRunner().shareWithImports(holder, key);
  return true;
}

function valueBehind({ before, member }: Slot): unknown {
  return (before ?? member.descriptor).value;
}

/** A Proxy or a host object may accept a property and then ignore it, so we look. */
function hasTaken(slot: Slot, descriptor: PropertyDescriptor): boolean {
  if (!('value' in descriptor))
    return holdSame(getOwnPropertyDescriptor(slot.holder, slot.key), descriptor);
  try {
    return Object.is(get(slot.holder, slot.key), descriptor.value);
  } catch {
    return false;
  }
}

function putByAssignment(slot: Slot, descriptor: PropertyDescriptor): boolean {
  if (!slot.member.isVirtual || !('value' in descriptor)) return false;
  if (!attempt(() => set(slot.holder, slot.key, descriptor.value))) return false;
  slot.installed = descriptor;
  if (hasTaken(slot, descriptor)) return true;
  putBack(slot);
  return false;
}

/** A Proxy may go on giving ours, or stop making a member that was once defined on it. */
function mendVirtual(slot: Slot, ours: PropertyDescriptor | undefined): void {
  const { holder, key, before, member } = slot;
  const real: unknown = member.descriptor.value;
  const now = withStubs(() => get(holder, key) as unknown);
  if (Object.is(now, real)) return;
  if (ours && Object.is(now, ours.value)) set(holder, key, real);
  else if (now === before?.value) write(slot, member.descriptor);
}
