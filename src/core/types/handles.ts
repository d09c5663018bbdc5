import type { AnyConstructor, AnyFunction, ArgsOf, ResolvedOf, ResultOf } from './signatures';
import type { MatchableArgs, Value } from './values';

// The types of a handle, and of an object whose methods are handles.

// Declares what `using` needs, in the same way as @types/node. Referencing the library
// `esnext.disposable` would also change what the user's own iterators must implement.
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

type IsHandle<V> = 0 extends 1 & V ? false : V extends { whenCalledWith: unknown } ? true : false;

export type RealOf<V> = V extends MockControls<infer F> ? F : never;

/**
 * `R`, or `R` without its handles. A method that returns `this` has the spied type as its result,
 * but the user may only have a value of the plain type.
 */
export type OrUnspied<R> =
  | R
  | (R extends AnyFunction | Value
      ? never
      : R extends object
        ? true extends { [K in keyof R]: IsHandle<R[K]> }[keyof R]
          ? { [K in keyof R]: IsHandle<R[K]> extends true ? RealOf<R[K]> : R[K] }
          : never
        : never);

// TypeScript compares a method's parameters bivariantly, which lets an implementation fit just one
// overload.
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

/**
 * Whether all calls of the handle are constructions. The handle of a real class also has the calls
 * of its methods.
 */
export type IsConstructorDouble<F extends AnyConstructor> = typeof IS_DOUBLE extends keyof F
  ? true
  : F extends { prototype: infer Instance }
    ? unknown extends Instance
      ? true
      : false
    : true;

export type IsMethod<V> = 0 extends 1 & V
  ? false
  : NonNullable<V> extends AnyFunction
    ? true
    : false;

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
