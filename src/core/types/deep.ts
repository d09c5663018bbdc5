import type { IsMethod, MockControls } from './handles';
import type { AnyConstructor, AnyFunction } from './signatures';
import type { Value } from './values';

// The type of a double or a spied object whose members are handles at any depth.

type HasMethods<V> = true extends { [K in keyof V]-?: IsMethod<V[K]> }[keyof V] ? true : false;

/** Whether the type has anything to stub, looking up to three levels down. */
type HasHandles<V, Depth extends unknown[] = []> = 0 extends 1 & V
  ? false
  : V extends AnyFunction | AnyConstructor
    ? true
    : V extends Value
      ? false
      : V extends object
        ? HasMethods<V> extends true
          ? true
          : Depth['length'] extends 3
            ? false
            : true extends { [K in keyof V]-?: HasHandles<V[K], [...Depth, 0]> }[keyof V]
              ? true
              : false
        : false;

type DeepMember<V> = V extends AnyFunction | AnyConstructor
  ? MockControls<V> & DeepHandles<V>
  : V extends Value
    ? object
    : DeepHandles<V>;

/**
 * Whether a member gets handles. Other members keep their declared type, so that they can be
 * assigned.
 */
type IsBranch<V> = 0 extends 1 & V
  ? false
  : [NonNullable<V>] extends [object]
    ? null extends V
      ? true extends HasHandles<NonNullable<V>>
        ? true
        : false
      : true
    : false;

type DeepHandles<T> = {
  [K in keyof T as IsBranch<T[K]> extends true ? K : never]-?: DeepMember<NonNullable<T[K]>>;
};

/** A double whose members are handles, all the way down. */
export type DeepSpied<T> = T & DeepHandles<T>;
