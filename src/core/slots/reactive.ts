import { memoize } from '../../language/collections';
import { intrinsics } from '../../language/intrinsics';
import { attempt, isObject, ownValue } from '../../language/reflection';
import { getRunner } from '../runner';

// The Proxies of MobX and Vue treat a redefined property as a change of state: they run effects,
// and MobX forgets the observable. So we patch the plain object behind such a Proxy.

const { ownKeys } = intrinsics;

/** The part of MobX's record of an object that we read. */
interface Administration {
  readonly target_?: object;
  readonly proxy_?: object;
  readonly values_?: ReadonlyMap<PropertyKey, { readonly isMobXComputedValue?: boolean }>;
}

function administrationOf(object: object): Administration | undefined {
  const key = ownKeys(object).find(
    (each) => typeof each === 'symbol' && each.description === 'mobx administration',
  );
  return key === undefined ? undefined : (ownValue(object, key) as Administration);
}

/** The object that really stores the holder's properties: the holder, or the object behind it. */
export const storageOf = memoize(
  (holder: object): object => attempt(() => plainObjectBehind(holder)) ?? holder,
);

function plainObjectBehind(holder: object): object | undefined {
  if (isProxy(holder) === false) return undefined;
  const { __v_raw: raw } = holder as { __v_raw?: unknown };
  if (typeof raw === 'object' && raw !== null) return storageOf(raw);
  const administration = administrationOf(holder);
  return administration?.proxy_ === holder ? administration.target_ : undefined;
}

export function isMobxObject(object: object): boolean {
  return administrationOf(object) !== undefined;
}

export function isObservedByMobx(object: object, key: PropertyKey): boolean {
  return administrationOf(object)?.values_?.has(key) ?? false;
}

export function isComputedOfMobx(object: object, key: PropertyKey): boolean {
  return administrationOf(object)?.values_?.get(key)?.isMobXComputedValue ?? false;
}

/** Whether MobX or Vue reads and writes that member's value without going through the property. */
export function isBypassed(holder: object, descriptor: PropertyDescriptor): boolean {
  if (storageOf(holder) === holder) return false;
  const value: unknown = descriptor.value;
  return isMobxObject(holder) || isVueRef(value);
}

/** Whether the object is a Proxy. Undefined in a browser, which has no way to tell. */
export function isProxy(object: object): boolean | undefined {
  return getRunner().coreModule('util')?.types.isProxy(object);
}

interface VueRef {
  readonly __v_isRef: true;
}

export function isVueRef(value: unknown): value is VueRef {
  return isObject(value) && ownValue(value, '__v_isRef') === true;
}
