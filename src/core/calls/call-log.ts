import { intrinsics } from '../../language/intrinsics';
import { getRunner, type MockState, type RunnerMock } from '../runner';
import { CallRecord } from './call';
import { callOrder, clearCount } from './call-order';

const { apply } = intrinsics;

const NO_CALLS: readonly CallRecord[] = [];

/**
 * The calls of one member, and the *mirror*: a mock of the runner through which the built-in
 * matchers read those calls.
 *
 * The mirror is made when `mock` is first read. The calls so far are replayed on it, and so is each
 * later one. The real method never runs inside the mirror. So a reset cannot turn results into
 * `undefined`, one call can be in several logs while a single stub answers it, and recursion needs
 * little stack.
 */
export abstract class CallLog {
  abstract readonly isLive: boolean;
  private listeners: Set<() => void> | undefined = undefined;
  private records: CallRecord[] | undefined = undefined;
  /** The runner's `clearCount` that the records belong to. */
  private clears = -1;
  private mirror: RunnerMock | undefined = undefined;
  /** A copy of the mirror's `mock` property, which is used once the spy has ended. */
  private finalState: MockState | undefined = undefined;

  get calls(): readonly CallRecord[] {
    this.followClear();
    return this.records ?? NO_CALLS;
  }

  /**
   * A faster `calls.length`. It is only right just after `nextOrder`, which has already checked
   * whether the mocks were cleared.
   */
  get knownCount(): number {
    return this.clears === callOrder.clears ? (this.records?.length ?? 0) : 0;
  }

  /** The `mock` property of the runner's mock. */
  mockState(): MockState {
    const { calls } = this;
    if (this.finalState) return this.finalState;
    if (!this.mirror) {
      this.mirror = getRunner().createMock();
      for (const call of calls) replay(this.mirror, call);
    }
    const state = this.mirror.mock;
    if (!this.isLive) this.releaseMirror();
    return this.finalState ?? state;
  }

  add(call: CallRecord): void {
    if (this.clears !== callOrder.clears) this.followClear(callOrder.clears);
    if (this.records) this.records.push(call);
    else this.records = [call];
    if (this.mirror) replay(this.mirror, call);
    if (this.listeners) for (const listener of this.listeners) listener();
  }

  /** Calls the listener at the start of each call. Returns a function that removes the listener. */
  listen(listener: () => void): () => void {
    const listeners = (this.listeners ??= new Set());
    listeners.add(listener);
    return () => listeners.delete(listener);
  }

  /** Stores the instance that a construction made in the runner's mock. */
  noteInstance(call: CallRecord): void {
    const index = this.mirror ? this.calls.lastIndexOf(call) : -1;
    if (index < 0) return;
    const { contexts, instances } = this.mirror!.mock;
    contexts[index] = instances[index] = call.receiver;
  }

  clear(): void {
    this.mirror?.mockClear();
    this.records = this.finalState = undefined;
  }

  /** Moves the history out of the runner's mock, since Vitest keeps every mock for good. */
  protected releaseMirror(): void {
    if (!this.mirror) return;
    this.followClear();
    this.finalState = { ...this.mirror.mock };
    this.mirror.mockClear();
    this.mirror = undefined;
  }

  private followClear(clears = clearCount()): void {
    if (clears === this.clears) return;
    this.clears = clears;
    this.records = this.finalState = undefined;
  }
}

function replay(mirror: RunnerMock, call: CallRecord): void {
  apply(mirror, call.receiver, call.args);
  const state = mirror.mock;
  const index = state.calls.length - 1;
  state.calls[index] = call.args;
  state.invocationCallOrder[index] = call.order;
  getRunner().attachResult(mirror, index, call.result);
}

/**
 * Turns the calls of a plain `jest.fn` or `vi.fn` into call records, with no sender or call site.
 */
export function callsOfPlainMock(mock: RunnerMock, name: string): CallRecord[] {
  const { calls, contexts, invocationCallOrder, results } = mock.mock;
  return calls.map((args, index) => {
    const call = new CallRecord(name, contexts[index], args, invocationCallOrder[index]!);
    Object.assign(call.result, results[index]);
    return call;
  });
}
