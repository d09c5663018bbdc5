import { membersOfDouble } from '../../attach/objects/double-members';
import type { CallResult } from '../../core/calls/call';
import type { RunnerMock } from '../../core/runner';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isInstanceOf, isObject, type Callable } from '../../language/reflection';

// Handles the ways in which Vitest's mocks differ from Jest's, and between versions of Vitest.

/** The state that tinyspy keeps for a mock of Vitest 3. */
interface TinyspyState {
  getOriginal(): Callable | undefined;
}

const TINYSPY_STATE = Symbol.for('tinyspy:spy');

/** Vitest 3's `vi.spyOn` fails on a mock without this state. */
export const mockMarks = new Map([[TINYSPY_STATE, {}]]);

const nativeThen = Promise.prototype.then;

export function tinyspyStateOf(mock: RunnerMock): TinyspyState | undefined {
  return (mock as unknown as Record<symbol, TinyspyState | undefined>)[TINYSPY_STATE];
}

/** An entry of `mock.settledResults`. */
interface Outcome {
  type: 'incomplete' | 'fulfilled' | 'rejected';
  value: unknown;
}

const outcomes = new WeakMap<CallResult, Outcome>();
const resultsByArguments = new WeakMap<unknown[], CallResult>();

export function attachResult(mock: RunnerMock, index: number, result: CallResult): void {
  const state = mock.mock;
  if (!tinyspyStateOf(mock)) {
    state.results[index] = result;
    state.settledResults![index] = outcomeOf(result);
    return;
  }
  // Vitest 3 computes `results` and `settledResults` on each read, so we do the same.
  resultsByArguments.set(state.calls[index]!, result);
  const results = (): CallResult[] => state.calls.map((args) => resultsByArguments.get(args)!);
  Object.defineProperties(state, {
    results: { get: results },
    settledResults: { get: () => results().map(outcomeOf) },
  });
}

/** Tracks how a returned promise settles, from the time it is returned, for `toHaveResolved`. */
export function watchResult(result: CallResult): void {
  const promise = promiseOf(result);
  if (!promise) {
    if (outcomes.has(result)) outcomeOf(result);
    return;
  }
  // A subclass with its own `then` may be lazy, and must not be started.
  if (promise.then !== nativeThen && promise.constructor !== Promise) return;
  const outcome = outcomeOf(result);
  const settle =
    (type: Outcome['type']) =>
    (value: unknown): void => {
      outcome.type = type;
      outcome.value = value;
    };
  promise.then(settle('fulfilled'), settle('rejected'));
}

/**
 * The `settledResults` entry for a result. It is updated here, unless the result is a promise,
 * whose entry `watchResult` updates.
 */
function outcomeOf(result: CallResult): Outcome {
  const outcome = outcomes.get(result) ?? { type: 'incomplete', value: undefined };
  outcomes.set(result, outcome);
  if (result.type !== 'incomplete' && !promiseOf(result)) {
    outcome.type = result.type === 'throw' ? 'rejected' : 'fulfilled';
    outcome.value = result.value;
  }
  return outcome;
}

function promiseOf({ type, value }: CallResult): Promise<unknown> | undefined {
  return type === 'return' && isObject(value) && isInstanceOf(value, Promise)
    ? (value as Promise<unknown>)
    : undefined;
}

/**
 * Makes `vi.spyOn` work on doubles. It checks that a member exists without reading it, but a double
 * creates a member only on the first read.
 */
export function letSpyOnFindMembers(vi: { spyOn: unknown }): void {
  const spyOn = vi.spyOn as Callable;
  vi.spyOn = function (this: unknown, ...args: unknown[]): unknown {
    const [object, key] = args;
    quietly(
      () =>
        isObject(object) &&
        !((key as string) in object) &&
        membersOfDouble(object)?.grow(key as string),
    );
    return intrinsics.apply(spyOn, this, args);
  };
}
