import type { MockState, RunnerMock, Takeover } from '../../core/runner';
import { intrinsics } from '../../language/intrinsics';
import type { Callable } from '../../language/reflection';
import { tinyspyStateOf } from './mocks';

// Replaces the implementation of a plain `vi.fn` or `vi.spyOn` mock, and keeps a way to run the old
// one. This needs workarounds: `getMockImplementation` returns a queued `…Once` function in place
// of the lasting implementation, and never the real function behind a spy.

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

  // An async `withImplementation` passes its undo function to `then`. We keep that function, since
  // it brings the lasting implementation back whenever it is called.
  let putBack!: () => void;
  mock.withImplementation(undefined, () => ({ then: (undo: () => void) => (putBack = undo) }));
  putBack();

  let lasting: { implementation: Callable | undefined } | undefined;
  function answerWhenDue(this: unknown, ...args: unknown[]): unknown {
    // The `…Once` queue is empty, or this would not run. So the lasting implementation can be read
    // now.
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

/**
 * Runs the real function behind a spy. The only way to reach it is to call the mock while the mock
 * has no implementation.
 */
function callOriginal(mock: VitestMock, answer: Callable, self: unknown, args: unknown[]): unknown {
  // Recursive calls of the original find this function in the queue, so the rules apply to them
  // too.
  function again(this: unknown, ...inner: unknown[]): unknown {
    mock.mockImplementationOnce(again);
    return apply(answer, this, inner);
  }
  const { calls, contexts, instances, invocationCallOrder, results, settledResults } = mock.mock;
  const index = calls.length;
  let outcome!: () => unknown;
  // `withImplementation` does not undo itself after a throw, so errors are caught and thrown later.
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
  // Remove our extra call from the mock's history, which already has the call that we are
  // answering.
  for (const list of [calls, contexts, instances, invocationCallOrder, results, settledResults])
    list?.splice(index, 1);
  return outcome();
}
