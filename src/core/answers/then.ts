import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isFunction, type Callable } from '../../language/reflection';
import type { RecordingSpy } from '../calls/call';
import { chooseAnswer, type Invocation, type Stub } from './answer';

// Answers calls of a stubbed `then`. `await` ignores what `then` returns, and waits for a callback.
// So if nothing real runs, and the stub returns a value without calling back, we pass that value to
// the callback.

const { apply } = intrinsics;

export function isThen({ key, access }: RecordingSpy): boolean {
  return key === 'then' && access === 'value';
}

/** Answers a call of `then` by passing its callbacks to that promise. */
export function settle(
  promise: Promise<unknown>,
  [onValue, onError]: readonly unknown[],
): Promise<unknown> {
  return promise.then(onValue as Callable | undefined, onError as Callable | undefined);
}

/**
 * Like `chooseAnswer`, for a call of `then`: the answer also delivers its value to the callbacks.
 */
export function chooseSettlingAnswer(
  stubs: readonly Stub[],
  invocation: Invocation,
  args: unknown[],
): (() => unknown) | undefined {
  let hasCalledBack = false;
  const watched = args.map((arg) =>
    isFunction(arg)
      ? (...values: unknown[]): unknown => ((hasCalledBack = true), apply(arg, undefined, values))
      : arg,
  );
  const answer = chooseAnswer(stubs, invocation, watched);
  const deliver = (value: unknown): unknown =>
    hasCalledBack || (invocation.mayCallBack && value === undefined)
      ? value
      : settle(Promise.resolve(value), args);
  const fail = (reason: unknown): unknown =>
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- the stub's choice
    settle(Promise.reject(reason), hasCalledBack ? [] : args);
  const finish = (returned: unknown): unknown => {
    // Resolving with the object itself would call its `then` again, without end.
    const isItself = returned === invocation.self;
    if (hasCalledBack) return returned;
    if (!isItself && isFunction((returned as { then?: unknown } | undefined)?.then))
      return Promise.resolve(returned).then(deliver, fail);
    return invocation.mayCallBack ? returned : deliver(isItself ? undefined : returned);
  };
  return (
    answer &&
    ((): unknown => {
      const returned = answer();
      return quietly(() => finish(returned));
    })
  );
}
