// The arguments and results of a function's type, through all its overloads.

/** Any function. */
export type AnyFunction = (...args: never[]) => unknown;

export type AnyConstructor = abstract new (...args: never[]) => unknown;

/** A class, even an abstract one or one with a private constructor. */
export type ClassOf<T> = NewableFunction & { prototype: T };

/** The arguments and result of each overload, up to twelve. */
type OverloadsOf<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
  (...args: infer A5): infer R5;
  (...args: infer A6): infer R6;
  (...args: infer A7): infer R7;
  (...args: infer A8): infer R8;
  (...args: infer A9): infer R9;
  (...args: infer A10): infer R10;
  (...args: infer A11): infer R11;
  (...args: infer A12): infer R12;
}
  ? | [A1, R1]
    | [A2, R2]
    | [A3, R3]
    | [A4, R4]
    | [A5, R5]
    | [A6, R6]
    | [A7, R7]
    | [A8, R8]
    | [A9, R9]
    | [A10, R10]
    | [A11, R11]
    | [A12, R12]
  : never;

/**
 * The overloads of `F`. A generic function does not always match the signatures that were inferred
 * from it, so its arguments and its result are then inferred separately.
 */
type CallsOf<F> = [OverloadsOf<F>] extends [never]
  ? F extends AnyFunction
    ? [
        F extends (...args: infer A) => unknown ? A : unknown[],
        F extends (...args: never) => infer R ? R : unknown,
      ]
    : never
  : OverloadsOf<F>;

/** The arguments and result of each overload of `new`, up to six. */
type ConstructionsOf<F> = F extends {
  new (...args: infer A1): infer R1;
  new (...args: infer A2): infer R2;
  new (...args: infer A3): infer R3;
  new (...args: infer A4): infer R4;
  new (...args: infer A5): infer R5;
  new (...args: infer A6): infer R6;
}
  ? [A1, R1] | [A2, R2] | [A3, R3] | [A4, R4] | [A5, R5] | [A6, R6]
  : F extends abstract new (...args: infer A) => infer R
    ? [A, R]
    : never;

/** Some functions, such as `Date`, can be both called and constructed. */
type SignaturesOf<F> = F extends AnyFunction | AnyConstructor
  ? CallsOf<F> | ConstructionsOf<F>
  : [unknown[], F extends { prototype: infer R } ? R : unknown];

export type ArgsOf<F> = Extract<SignaturesOf<F>[0], readonly unknown[]>;
export type ResultOf<F> = SignaturesOf<F>[1];

/** What the promise that `F` returns resolves with; `never` if it returns none. */
export type ResolvedOf<F> =
  | Resolved<ResultOf<F>>
  // Node's types declare the signature of a promisified function as `__promisify__`.
  | (F extends { __promisify__: infer P } ? Resolved<ResultOf<P>> : never);
type Resolved<R> = unknown extends R ? unknown : R extends PromiseLike<infer V> ? V : never;
