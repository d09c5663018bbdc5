import { requireHandle, requireSpy } from '../attach/subjects';
import type { Call } from '../core/calls/call';
import { getRunner } from '../core/runner';
import type { AnyFunction, ArgsOf, ClassOf, ResultOf } from '../core/types/signatures';
import { quietly } from '../language/quiet';
import { checkOptions, describeValue, misuse } from '../text/misuse';
import { errorAtUser } from '../text/user-stack';
import { countOf, joinSections } from './messages/failure';
import { historyOf } from './messages/history';

/** Options of `waitForCall`. */
export interface WaitOptions {
  /** Which call to wait for, counting those that have happened. By default the first. */
  times?: number;
  /** Milliseconds of real time; 1000 by default. */
  timeout?: number;
}

const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * Resolves with a call of the handle once it has happened, which it may have already. Rejects after
 * `timeout` of real time, even under fake timers.
 *
 * @example
 * queue.start();
 * const second = await waitForCall(worker.process, { times: 2 });
 * expect(second.args).toEqual(['job-2']);
 */
export function waitForCall<F extends AnyFunction | ClassOf<unknown>>(
  handle: F,
  options?: WaitOptions,
): Promise<Call<ArgsOf<F>, ResultOf<F>>>;
export function waitForCall(handle: unknown, options?: WaitOptions): Promise<Call> {
  return quietly(() => {
    const spy = requireSpy(handle, 'waitForCall()');
    const { times, timeout } = checkedOptions(options);
    const happened = spy.calls[times - 1];
    if (happened) return Promise.resolve(happened);

    // The error is made now and not at the timeout, so that its stack shows the line that waits.
    const error = errorAtUser(() => new Error('waitForCall() timed out'));
    return new Promise((resolve, reject) => {
      const onCall = (): void => {
        const call = spy.calls[times - 1];
        if (!call) return;
        stopListening();
        cancelTimer();
        resolve(call);
      };
      const onTimeout = (): void => {
        stopListening();
        const summary = `waitForCall: Expected ${spy.name} to be called ${countOf(times)} within ${timeout} ms, but it was called ${countOf(spy.calls.length)}.`;
        const message = joinSections([
          summary,
          ...historyOf(requireHandle(handle, 'waitForCall()')),
        ]);
        error.stack = String(error.stack).replace(error.message, () => message);
        reject(Object.assign(error, { message }));
      };
      const cancelTimer = getRunner().startRealTimer(
        () => quietly(onTimeout),
        Math.min(timeout, LONGEST_TIMER),
      );
      const stopListening = spy.listen(onCall);
    });
  });
}

function checkedOptions(options: WaitOptions | undefined): Required<WaitOptions> {
  checkOptions('waitForCall()', options, ['times', 'timeout']);
  const { times = 1, timeout = 1000 } = options ?? {};
  if (!Number.isInteger(times) || times < 1) {
    throw misuse(
      `The option times is ${describeValue(times)}.`,
      'Give it a whole number from 1 up.',
    );
  }
  if (typeof timeout !== 'number' || !(timeout >= 0)) {
    throw misuse(
      `The option timeout is ${describeValue(timeout)}.`,
      'Give it a number of milliseconds, from 0 up.',
    );
  }
  return { times, timeout };
}
