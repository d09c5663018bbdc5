// What `using` needs, as @types/node declares it too. The library `esnext.disposable` would also
// change what the user's own iterators must have.
declare global {
  interface SymbolConstructor {
    readonly dispose: unique symbol;
    readonly asyncDispose: unique symbol;
  }
  interface Disposable {
    [Symbol.dispose](): void;
  }
  interface AsyncDisposable {
    [Symbol.asyncDispose](): PromiseLike<void>;
  }
}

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

/** A generic function does not always fit a signature that was inferred from it, but its parts can be read. */
type CallsOf<F> = [OverloadsOf<F>] extends [never]
  ? F extends AnyFunction
    ? [
        F extends (...args: infer A) => unknown ? A : unknown[],
        F extends (...args: never) => infer R ? R : unknown,
      ]
    : never
  : OverloadsOf<F>;

/** The same for `new`, up to six. */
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
  // How Node's types say what a promisified call gives.
  | (F extends { __promisify__: infer P } ? Resolved<ResultOf<P>> : never);
type Resolved<R> = unknown extends R ? unknown : R extends PromiseLike<infer V> ? V : never;

type IsHandle<V> = 0 extends 1 & V ? false : V extends { whenCalledWith: unknown } ? true : false;

type RealOf<V> = V extends MockControls<infer F> ? F : never;

/** A method that returns `this` gives the spied type, where the user may have the plain one. */
export type OrUnspied<R> =
  | R
  | (R extends AnyFunction | Value
      ? never
      : R extends object
        ? true extends { [K in keyof R]: IsHandle<R[K]> }[keyof R]
          ? { [K in keyof R]: IsHandle<R[K]> extends true ? RealOf<R[K]> : R[K] }
          : never
        : never);

// A method's parameters are compared both ways, which lets an implementation suit one overload.
type Implementation<F> = { run(...args: ArgsOf<F>): ResultOf<F> }['run'];

/** The stubbing methods of the runner's mock. */
interface StubControls<F> {
  mockImplementation(implementation?: Implementation<F>): this;
  mockImplementationOnce(implementation: Implementation<F>): this;
  mockReturnValue(value: OrUnspied<ResultOf<F>>): this;
  mockReturnValueOnce(value: OrUnspied<ResultOf<F>>): this;
  mockResolvedValue(value: ResolvedOf<F>): this;
  mockResolvedValueOnce(value: ResolvedOf<F>): this;
  mockRejectedValue(reason: unknown): this;
  mockRejectedValueOnce(reason: unknown): this;
  mockReturnThis(): this;
}

/** The mock API that Jest and Vitest share. `jest.mocked` and `vi.mocked` give the rest. */
export interface MockControls<F> extends StubControls<F>, Disposable {
  readonly mock: {
    readonly calls: ArgsOf<F>[];
    readonly lastCall?: ArgsOf<F>;
    readonly contexts: unknown[];
    readonly instances: unknown[];
    readonly invocationCallOrder: number[];
    readonly results: (
      | { type: 'return'; value: ResultOf<F> }
      | { type: 'throw'; value: unknown }
      | { type: 'incomplete'; value: undefined }
    )[];
  };
  withImplementation(
    implementation: Implementation<F>,
    callback: () => Promise<unknown>,
  ): Promise<unknown>;
  withImplementation(implementation: Implementation<F>, callback: () => void): void;
  /** Jest 30.5 and later. */
  whenCalledWith(...args: MatchableArgs<ArgsOf<F>>): StubControls<F>;
  getMockImplementation(): Implementation<F> | undefined;
  getMockName(): string;
  mockName(name: string): this;
  mockClear(): this;
  mockReset(): this;
  mockRestore(): void;
}

/** A spied member: the function itself, and the runner's mock API. */
export type Handle<F> = F & MockControls<F>;

declare const IS_DOUBLE: unique symbol;

/** The handle of a function that has nothing real behind it. */
export type FunctionDouble<F> = Handle<F> & { readonly [IS_DOUBLE]?: true };

/** Whether all its calls are constructions. The handle of a real class also has the calls of its methods. */
export type IsConstructorDouble<F extends AnyConstructor> = typeof IS_DOUBLE extends keyof F
  ? true
  : F extends { prototype: infer Instance }
    ? unknown extends Instance
      ? true
      : false
    : true;

type IsMethod<V> = 0 extends 1 & V ? false : NonNullable<V> extends AnyFunction ? true : false;

type Handles<T> = {
  [K in keyof T as IsMethod<T[K]> extends true ? K : never]: MockControls<NonNullable<T[K]>>;
};

/** An object, class or module whose methods are handles; or a function that is one itself. */
export type Spied<T> = T &
  Handles<T> &
  (T extends AnyFunction ? MockControls<T> : unknown) &
  (T extends NewableFunction & { prototype: infer Instance }
    ? { prototype: Handles<Instance> }
    : unknown);

/** These are assigned to a double, and not stubbed on it. */
export type Value =
  readonly unknown[] | Date | RegExp | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>;

type HasMethods<V> = true extends { [K in keyof V]-?: IsMethod<V[K]> }[keyof V] ? true : false;

/** Whether there is anything to stub in it, as far as three levels down. */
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

/** The rest stay as they are declared, so that they can be assigned. */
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
            : DeepPartial<V>
          : never);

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

/** A double whose members are handles, all the way down. */
export type DeepSpied<T> = T & DeepHandles<T>;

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
