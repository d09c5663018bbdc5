import { rememberLeftover } from '../../core/slots/leftovers';
import { storageOf } from '../../core/slots/reactive';
import { isIntact, put, putBack, type Member, type Slot } from '../../core/slots/slot';
import { intrinsics } from '../../language/intrinsics';
import { isOurOwnUse, quietly } from '../../language/quiet';
import {
  isFunction,
  isObject,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { builtInKindOf } from '../../language/source/kinds';

// What a deep spy changes besides the methods. Each function returns its undoing, or nothing if it is refused.

const { apply, get, getOwnPropertyDescriptor, getPrototypeOf } = intrinsics;

export type Undo = () => void;

/** Lets `give` see each object that the getter gives, and choose what the code gets. No call is recorded. */
export function watchGetter(
  holder: object,
  member: Member,
  give: (value: object) => unknown,
): Undo | undefined {
  const { key, descriptor } = member;
  const own = getOwnPropertyDescriptor(holder, key);
  function partialSpyRead(this: unknown): unknown {
    const value: unknown = own
      ? apply(own.get as Callable, this, [])
      : get(getPrototypeOf(holder)!, key, this);
    return isObject(value) && !isOurOwnUse() ? quietly(() => give(value)) : value;
  }
  const { set } = own ?? descriptor;
  return patch(holder, member, { get: partialSpyRead, set, configurable: true });
}

export type Values = Map<PropertyKey, unknown>;

export function ownValuesOf(object: object): Values {
  return new Map(Reflect.ownKeys(object).map((key) => [key, ownValue(object, key)]));
}

/**
 * A getter such as `this.pool ??= new Pool()` gets an instance with no fields from a stubbed constructor.
 * The next test must not find that one in the field.
 *
 * @param before the holder's fields when the stub began
 */
export function forgetEmptyInstance(
  holder: object,
  before: Values,
  value: object,
): Undo | undefined {
  if (isFunction(value) || isPlainObject(value)) return undefined;
  const isEmpty = Object.keys(value).length === 0;
  const keys = isEmpty ? Object.keys(holder) : [];
  const key = keys.find((each) => ownValue(holder, each) === value && before.get(each) !== value);
  if (key === undefined) return undefined;
  return () => {
    if (ownValue(holder, key) !== value) return;
    if (before.has(key)) Reflect.set(holder, key, before.get(key));
    else Reflect.deleteProperty(holder, key);
  };
}

export function putValue(holder: object, member: Member, value: unknown): Undo | undefined {
  const { configurable = true, writable = true } =
    getOwnPropertyDescriptor(holder, member.key) ?? {};
  return patch(holder, member, { value, writable, configurable });
}

function patch(holder: object, member: Member, descriptor: PropertyDescriptor): Undo | undefined {
  const { key } = member;
  const before = getOwnPropertyDescriptor(holder, key);
  const storage = storageOf(holder);
  const slot: Slot = { holder, key, member, storage, before, installed: undefined };
  if (!put(slot, { ...descriptor, enumerable: before?.enumerable ?? false })) return undefined;
  return () => void (isIntact(slot) ? putBack(slot) : rememberLeftover(slot));
}

/** In a Map or a Set, whose order stays as it is. */
export function putItem(collection: object, item: unknown, other: unknown): Undo {
  swap(storageOf(collection), item, other);
  return () => swap(storageOf(collection), other, item);
}

function swap(collection: object, item: unknown, other: unknown): void {
  if (builtInKindOf(collection) === 'Map') {
    const { entries, set } = Map.prototype;
    for (const [key, value] of entries.call(collection))
      if (value === item) set.call(collection, key, other);
    return;
  }
  const { add, clear, values } = Set.prototype;
  const items: unknown[] = [...values.call(collection)];
  clear.call(collection);
  for (const each of items) add.call(collection, each === item ? other : each);
}
