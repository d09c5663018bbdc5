import type { CallResult } from '../calls/call';
import type { Callable } from '../calls/reflection';
import type { MockState, RunnerMock } from '../calls/runner';

// Where Vitest's mocks differ from Jest's, and from one version to the next.

/** Vitest 3 derives `mock.results` and `mock.settledResults` from this state. */
interface TinyspyState {
  results: unknown[];
  resolves: unknown[];
  getOriginal(): Callable | undefined;
}

const TINYSPY_STATE = Symbol.for('tinyspy:spy');

/** Vitest 3's `vi.spyOn` fails on a mock without this state. */
export const mockMarks = new Map([[TINYSPY_STATE, {}]]);

const nativeThen = Promise.prototype.then;

function tinyspyStateOf(mock: RunnerMock): TinyspyState | undefined {
  return (mock as unknown as Record<symbol, TinyspyState | undefined>)[TINYSPY_STATE];
}

export function attachResult(mock: RunnerMock, state: MockState, result: CallResult): () => void {
  const tinyspy = tinyspyStateOf(mock);
  if (tinyspy) {
    const { results, resolves } = tinyspy;
    const index = results.length - 1;
    return () => {
      results[index] = [result.type === 'throw' ? 'error' : 'ok', result.value];
      observe(
        result.value,
        (isFulfilled, value) => (resolves[index] = [isFulfilled ? 'ok' : 'error', value]),
      );
    };
  }
  const index = state.results.length - 1;
  const settled = state.settledResults![index]!;
  state.results[index] = result;
  settled.type = 'incomplete';
  const settle = (isFulfilled: boolean, value: unknown): void => {
    settled.type = isFulfilled ? 'fulfilled' : 'rejected';
    settled.value = value;
  };
  return () => {
    if (result.type === 'throw' || !observe(result.value, settle))
      settle(result.type === 'return', result.value);
  };
}

/** Follows a promise for `toHaveResolved`, and returns whether the value is one. */
function observe(value: unknown, settle: (isFulfilled: boolean, value: unknown) => void): boolean {
  try {
    if (!(value instanceof Promise)) return false;
  } catch {
    // A revoked Proxy.
    return false;
  }
  // A subclass with its own `then` may be lazy, and must not be started.
  if (value.then === nativeThen || value.constructor === Promise) {
    value.then(
      (fulfilled: unknown) => settle(true, fulfilled),
      (rejected: unknown) => settle(false, rejected),
    );
  }
  return true;
}

export function implementationOf(mock: RunnerMock): Callable | undefined {
  const given = mock.getMockImplementation();
  if (given) return given;
  const name = mock.getMockName();
  const tinyspy = tinyspyStateOf(mock);
  if (tinyspy) return name === 'spy' ? undefined : tinyspy.getOriginal();
  return name === 'vi.fn()' ? undefined : originalBehind(mock);
}

/** Since Vitest 4, the method behind a `vi.spyOn` can be reached only by calling the mock. */
function originalBehind(mock: RunnerMock): Callable {
  const { withImplementation } = mock as unknown as {
    withImplementation: (implementation: undefined, callback: () => void) => void;
  };
  return function (this: unknown, ...args: unknown[]): unknown {
    const { calls, contexts, instances, invocationCallOrder, results, settledResults } = mock.mock;
    const index = calls.length;
    const stub = mock.getMockImplementation()!;
    let value: unknown;
    try {
      withImplementation(undefined, () => void (value = mock.apply(this, args)));
      return value;
    } finally {
      mock.mockImplementation(stub);
      // The call that we are answering is on record already.
      for (const list of [calls, contexts, instances, invocationCallOrder, results, settledResults])
        list?.splice(index, 1);
    }
  };
}
