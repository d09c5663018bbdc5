import { CallRecord } from './call';
import type { RunnerMock } from './runner';

/** The calls of a plain `jest.fn` or `vi.fn` as records. They have no sender and no call site. */
export function callsOfPlainMock(mock: RunnerMock, name: string): CallRecord[] {
  const { calls, contexts, invocationCallOrder, results } = mock.mock;
  return calls.map((args, index) => {
    const call = new CallRecord(name, contexts[index], args);
    call.order = invocationCallOrder[index]!;
    Object.assign(call.result, results[index]);
    return call;
  });
}
