import type { Handle } from '../core/types/handles';
import type { AnyFunction } from '../core/types/signatures';
import type { Value } from '../core/types/values';

// A builder's methods return other types than its own. A chain double stands for all of them.

type MethodsOf<Link> = Link extends unknown
  ? { [K in keyof Link]-?: FunctionIn<Link[K]> }[keyof Link]
  : never;

type FunctionIn<V> = 0 extends 1 & V ? never : Extract<V, AnyFunction>;

type LinkIn<R> = 0 extends 1 & R
  ? never
  : R extends Value | AnyFunction
    ? never
    : R extends object
      ? R
      : never;

/** By the last overload alone, as query builders have types that are slow to work out. */
type LinksIn<F> = F extends (...args: never) => infer R ? LinkIn<R> : never;

type Next<Link> = LinksIn<MethodsOf<Link>>;

/** As far as three calls down the chain. */
type LaterLinks<T> = Next<T> | Next<Next<T>> | Next<Next<Next<T>>>;

type KeysOf<Link> = Link extends unknown
  ? { [K in keyof Link]-?: [FunctionIn<Link[K]>] extends [never] ? never : K }[keyof Link]
  : never;

type MethodNamed<Link, K> = Link extends unknown
  ? K extends keyof Link
    ? FunctionIn<Link[K]>
    : never
  : never;

/** A double has these only if its option `methods` names `then`. */
type PromiseKey = 'then' | 'catch' | 'finally';

/** The methods that only the later links of a chain have. */
export type LaterMethods<T> = {
  [K in Exclude<Extract<KeysOf<LaterLinks<T>>, string>, keyof T | PromiseKey>]: Handle<
    MethodNamed<LaterLinks<T>, K>
  >;
};

/** What makes a double awaitable, unless its own type is already. */
export type Awaitable<T> = 'then' extends keyof T
  ? unknown
  : { [K in PromiseKey]: Handle<Promise<unknown>[K]> };
