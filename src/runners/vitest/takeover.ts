import type { MockState, RunnerMock, Takeover } from '../../core/runner';
import { intrinsics } from '../../language/intrinsics';
import type { Callable } from '../../language/reflection';
import { tinyspyStateOf } from './mocks';

// Vitest's `getMockImplementation` gives a queued value's function in place of the lasting one, and
// never the real function behind a spy. These are the ways round that.

const { apply } = intrinsics;

interface VitestMock extends RunnerMock {
  mockImplementationOnce(implementation: Callable | undefined): unknown;
  withImplementation(implementation: Callable | undefined, callback: () => unknown): unknown;
  readonly mock: MockState & { _state?(): { implementation?: Callable } };
}

export function takeOverVitestMock(plain: RunnerMock, answer: Callable): Takeover {
  const mock = plain as VitestMock;
  const tinyspy = tinyspyStateOf(mock);
  if (!tinyspy) return takeOverSinceVitest4(mock, answer);
  const lasting = (): Callable | undefined => mock.mock._state!().implementation;
  const given = lasting();
  mock.mockImplementation(answer);
  return {
    real: given ?? tinyspy.getOriginal() ?? ((): void => {}),
    hasReal: given !== undefined || mock.name !== 'spy',
    isInForce: () => lasting() === answer,
  };
}

function takeOverSinceVitest4(mock: VitestMock, answer: Callable): Takeover {
  const hasReal = mock.getMockImplementation() !== undefined || mock.name !== 'Mock';
  const { mockImplementation, mockReset } = mock;

  // What undoes an async `withImplementation` can be kept, and brings back the lasting one any time.
  let putBack!: () => void;
  mock.withImplementation(undefined, () => ({ then: (undo: () => void) => (putBack = undo) }));
  putBack();

  let lasting: { implementation: Callable | undefined } | undefined;
  function answerWhenDue(this: unknown, ...args: unknown[]): unknown {
    // The queue is empty, or this would not run.
    if (!lasting) {
      putBack();
      lasting = { implementation: mock.getMockImplementation() };
      mockImplementation(answerWhenDue);
    }
    return apply(answer, this, args);
  }
  mockImplementation(answerWhenDue);

  let isInForce = true;
  const giveUp = (): void => {
    isInForce = false;
    Object.assign(mock, { mockImplementation, mockReset });
  };
  mock.mockImplementation = (implementation): unknown => (
    giveUp(),
    mockImplementation(implementation)
  );
  mock.mockReset = (): unknown => (giveUp(), mockReset());

  function real(this: unknown, ...args: unknown[]): unknown {
    const given = lasting?.implementation;
    return given ? apply(given, this, args) : callOriginal(mock, answer, this, args);
  }
  return { real, hasReal, isInForce: () => isInForce };
}

/** The function behind a spy can be reached only by calling the mock while it has no implementation. */
function callOriginal(mock: VitestMock, answer: Callable, self: unknown, args: unknown[]): unknown {
  // Calls that the original makes of itself find this in the queue, so that the rules apply to them.
  function again(this: unknown, ...inner: unknown[]): unknown {
    mock.mockImplementationOnce(again);
    return apply(answer, this, inner);
  }
  const { calls, contexts, instances, invocationCallOrder, results, settledResults } = mock.mock;
  const index = calls.length;
  let outcome!: () => unknown;
  // It does not undo itself after a throw, so none may pass through it.
  mock.withImplementation(undefined, () => {
    mock.mockImplementationOnce(undefined);
    mock.mockImplementationOnce(again);
    try {
      const value = apply(mock, self, args);
      outcome = (): unknown => value;
    } catch (error) {
      outcome = (): never => {
        throw error;
      };
    }
  });
  // The call that we are answering is on record already.
  for (const list of [calls, contexts, instances, invocationCallOrder, results, settledResults])
    list?.splice(index, 1);
  return outcome();
}
