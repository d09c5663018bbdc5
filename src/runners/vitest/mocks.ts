import { membersOfDouble } from '../../attach/objects/double-members';
import type { CallResult } from '../../core/calls/call';
import type { RunnerMock } from '../../core/runner';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isInstanceOf, isObject, type Callable } from '../../language/reflection';

// Where Vitest's mocks differ from Jest's, and from one version to the next.

/** What lies behind a mock of Vitest 3. */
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
  // Vitest 3 derives these two lists anew on each read, so we do the same.
  resultsByArguments.set(state.calls[index]!, result);
  const results = (): CallResult[] => state.calls.map((args) => resultsByArguments.get(args)!);
  Object.defineProperties(state, {
    results: { get: results },
    settledResults: { get: () => results().map(outcomeOf) },
  });
}

/** Follows a promise from the start, for `toHaveResolved`. */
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

/** The one entry for a result, brought up to date unless a promise decides it. */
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

/** Vitest's `spyOn` asks whether a member exists without reading it, and a double makes it at the first read. */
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
