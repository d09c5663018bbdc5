import type { RealOf } from './handles';
import type { AnyConstructor, AnyFunction } from './signatures';

// The types of the key and the value that `spyOn`, `stub` and `replace` take.

type IsUnion<V, All = V> = V extends unknown ? ([All] extends [V] ? false : true) : never;

/**
 * Widens a constant's type as `let` would, such as `5` to `number`. A union of literals is
 * deliberate, so it is kept.
 */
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

/**
 * What a member may be replaced with. A handle may be replaced with any function of its signature.
 */
export type ReplacementOf<V> = V | RealOf<V> | Widened<V>;

/**
 * A public key, which the editor suggests, or any other name, since `keyof` omits `private` ones.
 */
export type KeyOf<T> = keyof T | (string & {}) | symbol;

/** The type of a member. The index signature lets this type reach a `private` member. */
export type MemberOf<T, K> = K extends keyof T
  ? T[K]
  : K extends string
    ? (T & { [key: string]: unknown })[K]
    : unknown;

/** Rejects a key that names no member, public or private. */
export type KnownKey<T, K> = K extends keyof T
  ? unknown
  : unknown extends MemberOf<T, K>
    ? never
    : unknown;

export type MethodOf<V> = unknown extends V
  ? (...args: unknown[]) => unknown
  : Extract<V, AnyFunction | AnyConstructor | NewableFunction>;

/** Rejects a key whose member is known not to be a function. */
export type MethodKey<T, K> = [MethodOf<MemberOf<T, K>>] extends [never] ? never : unknown;

/** A parent's method has the signature of the override. A parent's constructor may have any. */
export type SuperOf<F> = F extends AnyFunction ? F : (...args: unknown[]) => unknown;
