import { intrinsics } from '../../language/intrinsics';
import { getRunner } from '../runner';
import { asData, asDefined } from './held-value';
import { ProxyPatch } from './proxy-patch';

const { defineProperty, deleteProperty, get, getOwnPropertyDescriptor } = intrinsics;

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
  /** Whether the storage is known to be a Proxy. */
  readonly isProxy?: boolean;
  member: Member;
  /** The holder's own descriptor. Undefined if it has none: ours then only shadows the member. */
  before: PropertyDescriptor | undefined;
  /** Ours, until it is taken off. */
  installed: PropertyDescriptor | undefined;
  /** What was done to put ours there, if a Proxy had a say. */
  patch?: ProxyPatch;
}

/** What a new slot for that member has as `before`. */
export function ownDescriptor(holder: object, member: Member): PropertyDescriptor | undefined {
  if (!member.isVirtual) return member.owner === holder ? member.descriptor : undefined;
  const claimed = getOwnPropertyDescriptor(holder, member.key);
  return claimed?.value === undefined ? undefined : claimed;
}

/** The holder's own property as it is now. Undefined too for a Proxy that has been revoked. */
export function shownIn(slot: Slot): PropertyDescriptor | undefined {
  const { holder, key, member, installed, patch } = slot;
  try {
    // A Proxy's descriptor may not tell of ours.
    if (installed && patch?.gives(installed)) return installed;
    if (!member.isVirtual) return asData(getOwnPropertyDescriptor(holder, key));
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
  const isInProxy = slot.isProxy || slot.member.isVirtual;
  if (!isInProxy && !write(slot, descriptor)) return false;
  slot.installed = descriptor;
  if (
    isInProxy
      ? (slot.patch = new ProxyPatch(slot)).put(slot, descriptor)
      : hasTaken(slot, descriptor)
  )
    return true;
  putBack(slot);
  slot.installed = undefined;
  return false;
}

/** Takes ours off, or whatever is there by now. Returns false if the holder has been frozen since. */
export function putBack(slot: Slot): boolean {
  const { before, installed, member, patch } = slot;
  const isDone = patch
    ? patch.putBack(slot, installed)
    : // Only the value, as the holder may have been sealed since.
      write(slot, before) || write(slot, { value: (before ?? member.descriptor).value as unknown });
  if (isDone) slot.installed = undefined;
  return isDone;
}

/** Defines the property, or with no descriptor removes it. */
export function write(slot: Slot, descriptor: PropertyDescriptor | undefined): boolean {
  const { holder, storage, key } = slot;
  try {
    const isDone = descriptor
      ? defineProperty(storage, key, asDefined(descriptor))
      : deleteProperty(storage, key);
    if (!isDone) return false;
  } catch {
    return false;
  }
  // Only an enumerable property can be an export of a core module.
  if (slot.before?.enumerable) getRunner().shareWithImports(holder, key);
  return true;
}

/** A host object may accept a property and then ignore it, so we look. */
function hasTaken(slot: Slot, descriptor: PropertyDescriptor): boolean {
  if (!('value' in descriptor))
    return holdSame(getOwnPropertyDescriptor(slot.holder, slot.key), descriptor);
  try {
    return Object.is(get(slot.holder, slot.key), descriptor.value);
  } catch {
    return false;
  }
}
