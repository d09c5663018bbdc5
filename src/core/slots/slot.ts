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
  /** True if a Proxy's trap supplies the value, and the Proxy's own descriptor does not show it. */
  readonly isVirtual?: boolean;
}

/** One property in which we have put a function or a value, and how to put the original back. */
export interface Slot {
  readonly holder: object;
  readonly key: PropertyKey;
  /**
   * The object that stores the property: the holder, or the plain object behind a reactive Proxy.
   */
  readonly storage: object;
  /** Whether the storage is known to be a Proxy. */
  readonly isProxy?: boolean;
  member: Member;
  /**
   * The holder's own descriptor before our change. Undefined if ours shadows an inherited member.
   */
  before: PropertyDescriptor | undefined;
  /** The descriptor that we installed, until it is removed. */
  installed: PropertyDescriptor | undefined;
  /** What we did to install our descriptor, if that went through a Proxy's traps. */
  patch?: ProxyPatch;
}

/** The holder's own descriptor of the member, which a new slot keeps as `before`. */
export function ownDescriptor(holder: object, member: Member): PropertyDescriptor | undefined {
  if (!member.isVirtual) return member.owner === holder ? member.descriptor : undefined;
  const claimed = getOwnPropertyDescriptor(holder, member.key);
  return claimed?.value === undefined ? undefined : claimed;
}

/**
 * The holder's own property as it is now. Undefined if there is none, or if a Proxy throws, as a
 * revoked one does.
 */
export function shownIn(slot: Slot): PropertyDescriptor | undefined {
  const { holder, key, member, installed, patch } = slot;
  try {
    // A Proxy's descriptor may not show our property, even though a read returns it.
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

/**
 * Installs the descriptor. If the holder refuses, leaves the property as it was and returns false.
 */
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

/**
 * Restores the original property, whatever the slot holds by now. Returns false if the holder has
 * been frozen in the meantime.
 */
export function putBack(slot: Slot): boolean {
  const { before, installed, member, patch } = slot;
  const isDone = patch
    ? patch.putBack(slot, installed)
    : // Only the value, as the holder may have been sealed since.
      write(slot, before) || write(slot, { value: (before ?? member.descriptor).value as unknown });
  if (isDone) slot.installed = undefined;
  return isDone;
}

/** Defines the property, or deletes it if there is no descriptor. Returns false if that fails. */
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

/**
 * Checks that a write took effect, since a host object may accept a property and then ignore it.
 */
function hasTaken(slot: Slot, descriptor: PropertyDescriptor): boolean {
  if (!('value' in descriptor))
    return holdSame(getOwnPropertyDescriptor(slot.holder, slot.key), descriptor);
  try {
    return Object.is(get(slot.holder, slot.key), descriptor.value);
  } catch {
    return false;
  }
}
