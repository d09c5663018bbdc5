import type { RealOf } from './handles';
import type { AnyConstructor, AnyFunction } from './signatures';

// The types by which `spyOn`, `stub` and `replace` take a key, and a value for it.

type IsUnion<V, All = V> = V extends unknown ? ([All] extends [V] ? false : true) : never;

/** The type that a constant's value has for `let`. A union of literals is meant as it stands. */
type Widened<V> =
  true extends IsUnion<V>
    ? V
    : V extends string
      ? string
      : V extends number
        ? number
        : V extends boolean
          ? boolean
          : V extends bigint
            ? bigint
            : V extends AnyFunction | AnyConstructor
              ? V
              : V extends readonly (infer Item)[]
                ? V extends unknown[]
                  ? V
                  : readonly (number extends V['length'] ? Item : WidenedEach<Item>)[]
                : V extends object
                  ? { [K in keyof V]: Widened<V[K]> }
                  : V;

type WidenedEach<V> = V extends unknown ? Widened<V> : never;

/** What a member may be replaced with: a handle by any function of its kind. */
export type ReplacementOf<V> = V | RealOf<V> | Widened<V>;

/** A public key, offered by the editor, or any other name: `private` ones are not in `keyof`. */
export type KeyOf<T> = keyof T | (string & {}) | symbol;

/** The type of a member. The index signature is what lets it reach a `private` one. */
export type MemberOf<T, K> = K extends keyof T
  ? T[K]
  : K extends string
    ? (T & { [key: string]: unknown })[K]
    : unknown;

/** Rules out a key that is no member, public or private. */
export type KnownKey<T, K> = K extends keyof T
  ? unknown
  : unknown extends MemberOf<T, K>
    ? never
    : unknown;

export type MethodOf<V> = unknown extends V
  ? (...args: unknown[]) => unknown
  : Extract<V, AnyFunction | AnyConstructor | NewableFunction>;

/** Rules out a key whose member is known not to be a function. */
export type MethodKey<T, K> = [MethodOf<MemberOf<T, K>>] extends [never] ? never : unknown;

/** A parent's method has the signature of the override; its constructor may have any. */
export type SuperOf<F> = F extends AnyFunction ? F : (...args: unknown[]) => unknown;
