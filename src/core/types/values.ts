import type { AnyFunction } from './signatures';

// The types of values that a test gives: parts of a result, and arguments to match.

/** The types that are data. A test assigns such a value to a double, and does not stub its methods. */
export type Value =
  readonly unknown[] | Date | RegExp | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>;

/** Any part of the value, at any depth. */
export type DeepPartial<T> = { [K in keyof T]?: PartOf<T[K]> };

/** The value, or any part of it. A function counts as its members, if it has some. */
export type PartOf<V> =
  | V
  | (V extends Date | RegExp | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>
      ? never
      : V extends readonly (infer Item)[]
        ? readonly PartOf<Item>[]
        : V extends object
          ? [keyof V, V] extends [never, AnyFunction]
            ? never
            : DeepPartial<V> | (V extends ArrayLike<infer Item> ? readonly PartOf<Item>[] : never)
          : never);

interface AsymmetricMatcher {
  asymmetricMatch(other: never): boolean;
}

/** A value, or an asymmetric matcher in its place, at any depth. */
export type Matchable<T> =
  | T
  | AsymmetricMatcher
  | (T extends AnyFunction
      ? never
      : T extends object
        ? { [K in keyof T]: Matchable<T[K]> }
        : never);

export type MatchableArgs<Args extends readonly unknown[]> = {
  [K in keyof Args]: Matchable<Args[K]>;
};
