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
  /** Undefined for a plain mock, and inside our code, where nothing is recorded. */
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

/** Runs in place of the real function. `real` says that this is to run after all. */
export type Answer = (() => unknown) | 'real';

/** One thing that may answer a call: the `when` rules, a mock of the runner, a double's default. */
export interface Stub {
  /** @param passOn runs what would answer without this stub */
  answerFor(
    invocation: Invocation,
    args: unknown[],
    passOn: (args: unknown[]) => unknown,
  ): Answer | undefined;
}

/**
 * Asks the stubs in turn; undefined if the real function is to run. It chooses and does not run, so
 * that none of these frames lie under the user's code.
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

/** Whether a stub has run the real function for that call, or a callback of the caller. */
export function hasProceeded(call: CallRecord): boolean {
  return proceeded.has(call);
}

/** From here on, the stub runs the code under test, whose calls are not the stub's own. */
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
 * Lets a callback-style stub answer a promisified call. A stub that gives a promise or a value in
 * place of calling back has answered as the promisified function does.
 *
 * @param willCallBack asked once the stub has returned, with what it returned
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
  const orCalled = (value: unknown): unknown =>
    value === undefined && willCallBack(value) ? called : value;
  return quietly(() => Promise.race([called, Promise.resolve(returned).then(orCalled)]));
}

/** Node's own promisified `exec` and `execFile` name their two values. */
function promisedValue(promisified: Callable, [first, second]: unknown[]): unknown {
  const children = getRunner().coreModule('child_process');
  const isExec =
    children &&
    [children.exec, children.execFile].some((fn) => unwrap<unknown>(fn) === promisified);
  const isOutput = typeof first === 'string' || ArrayBuffer.isView(first);
  return isExec && isOutput ? { stdout: first, stderr: second ?? '' } : first;
}
