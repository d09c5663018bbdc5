import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isFunction, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { unwrap } from '../../language/stand-ins';
import type { CallRecord } from '../calls/call';
import { getRunner } from '../runner';

const { apply, construct } = intrinsics;

/** A call that is being answered. */
export interface Invocation {
  /** The call record. Undefined for a plain mock, and for a call made inside our own code. */
  readonly call: CallRecord | undefined;
  readonly isInsideOurs: boolean;
  readonly self: unknown;
  readonly newTarget: Callable | undefined;
  readonly real: Callable;
  /** For a call through `util.promisify`: the function that was promisified. */
  readonly promisified: Callable | undefined;
  /** Set by a stub that may have taken a callback from the arguments, or has run the real function. */
  mayCallBack?: boolean;
}

/** A function to run in place of the real one, or `real` to run the real function after all. */
export type Answer = (() => unknown) | 'real';

/** One thing that may answer a call: the `when` rules, a mock of the runner, a double's default. */
export interface Stub {
  /**
   * Returns this stub's answer, or undefined to leave the call to the next stub.
   *
   * @param passOn runs whatever would answer the call without this stub
   */
  answerFor(
    invocation: Invocation,
    args: unknown[],
    passOn: (args: unknown[]) => unknown,
  ): Answer | undefined;
}

/**
 * Asks the stubs in turn, and returns the first answer. Undefined means that the real function is
 * to run. The caller runs the answer, so that the frames of this search are not on the stack of the
 * user's code.
 */
export function chooseAnswer(
  stubs: readonly Stub[],
  invocation: Invocation,
  args: unknown[],
): (() => unknown) | undefined {
  for (let index = 0; index < stubs.length; index++) {
    const answer = stubs[index]!.answerFor(invocation, args, (given) => {
      invocation.call?.markStubbed(false);
      const next = quietly(() => chooseAnswer(stubs.slice(index + 1), invocation, given));
      return next ? next() : callReal(invocation, given);
    });
    if (answer) return answer === 'real' ? undefined : answer;
  }
  return undefined;
}

const proceeded = shared('proceeded', () => new WeakSet<CallRecord>());

/** Whether the stub of that call has gone on to run the real function or the caller's callback. */
export function hasProceeded(call: CallRecord): boolean {
  return proceeded.has(call);
}

/** Notes that the stub now runs the code under test, so later calls are not the stub's own. */
export function noteHandedOn(invocation: Invocation): void {
  const { call } = invocation;
  invocation.mayCallBack = true;
  if (call?.stubbed) quietly(() => proceeded.add(call));
}

export function callReal(invocation: Invocation, args: unknown[]): unknown {
  const { real, self, newTarget } = invocation;
  noteHandedOn(invocation);
  return newTarget ? construct(real, args, newTarget) : apply(real, self, args);
}

/**
 * Lets a callback-style stub answer a call that came through `util.promisify`. If the stub returns
 * a promise or a value and does not call back, that is the result of the call.
 *
 * @param willCallBack gets what the stub returned, and says whether to wait for the callback
 */
export function throughCallback(
  promisified: Callable,
  run: (callback: Callable) => unknown,
  willCallBack: (returned: unknown) => boolean,
): unknown {
  let hasCalledBack = false;
  let callback!: Callable;
  const called = quietly(
    () =>
      new Promise((resolve, reject) => {
        callback = (error, ...values): void => {
          hasCalledBack = true;
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- the stub's choice
          if (error) reject(error);
          else resolve(quietly(() => promisedValue(promisified, values)));
        };
      }),
  );
  const returned = run(callback);
  if (hasCalledBack) return called;
  if (!isFunction((returned as { then?: unknown } | undefined)?.then))
    return willCallBack(returned) ? called : returned;
  const valueOrCallback = (value: unknown): unknown =>
    value === undefined && willCallBack(value) ? called : value;
  return quietly(() => Promise.race([called, Promise.resolve(returned).then(valueOrCallback)]));
}

/**
 * The value that a promisified call resolves with. This is the callback's first value, except that
 * Node's `exec` and `execFile` resolve with `{ stdout, stderr }`.
 */
function promisedValue(promisified: Callable, [first, second]: unknown[]): unknown {
  const children = getRunner().coreModule('child_process');
  const isExec =
    children &&
    [children.exec, children.execFile].some((fn) => unwrap<unknown>(fn) === promisified);
  const isOutput = typeof first === 'string' || ArrayBuffer.isView(first);
  return isExec && isOutput ? { stdout: first, stderr: second ?? '' } : first;
}
