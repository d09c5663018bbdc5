import type { CallRecord } from './call';
import { intrinsics } from './quiet';
import { getRunner, type MockState, type RunnerMock } from './runner';
import { shared } from './shared';

const { apply } = intrinsics;

const NO_CALLS: readonly CallRecord[] = [];

const clearSignal = shared<{ mock?: RunnerMock }>('clear-signal', () => ({}));

const latest = shared('latest-call', () => ({ order: 0 }));

/** The place in the runner's call order of the newest call of any spy. */
export function latestOrder(): number {
  return latest.order;
}

/** An object that is replaced whenever the runner clears all mocks. */
function clearMarker(): object {
  const mock = (clearSignal.mock ??= getRunner().createMock());
  // Vitest 5 clears only the mocks that were called.
  if (mock.mock.calls.length === 0) mock();
  return mock.mock.calls;
}

/**
 * The calls of one member, kept in step with the runner's mock that built-in matchers read.
 *
 * That mock has no implementation: it is told of each call, and the real method runs beside it,
 * not inside it. So a reset cannot turn results into `undefined`, one call can be on several logs
 * while a single stub answers it, and recursion needs little stack.
 */
export abstract class CallLog {
  abstract readonly name: string;
  /** Told of each call as it starts. */
  listeners: Set<() => void> | undefined;
  private recorder: RunnerMock | undefined;
  private records: CallRecord[] | undefined;
  /** The runner clears a mock by replacing this array, which is how we notice. */
  private recorderCalls: unknown[] | undefined;
  private kept: { state: MockState; marker: object } | undefined;

  get calls(): readonly CallRecord[] {
    if (this.recorder) this.follow(this.recorder.mock);
    else if (this.kept && this.kept.marker !== clearMarker()) this.records = this.kept = undefined;
    return this.records ?? NO_CALLS;
  }

  /** The runner's `mock` property. */
  mockState(isLive: boolean): MockState {
    if (this.calls.length > 0 && this.kept) return this.kept.state;
    if (isLive) return this.openRecorder().mock;
    return {
      calls: [],
      contexts: [],
      instances: [],
      invocationCallOrder: [],
      results: [],
      settledResults: [],
    };
  }

  /** How many calls there were when last looked at; cheaper than `calls.length`. */
  get knownCount(): number {
    return this.records?.length ?? 0;
  }

  /** Records the start of a call. The callback, if any, must run when the call has ended. */
  add(call: CallRecord, isConstruction: boolean): (() => void) | undefined {
    const recorder = this.openRecorder();
    const state = recorder.mock;
    const index = state.calls.length;
    this.follow(state);
    apply(recorder, call.receiver, call.args);
    state.calls[index] = call.args;
    latest.order = call.order ||= state.invocationCallOrder[index]!;
    (this.records ??= []).push(call);
    const settle = getRunner().attachResult(recorder, state, call.result);
    if (this.listeners) for (const listener of this.listeners) listener();
    return isConstruction ? withInstance(state, index, call, settle) : settle;
  }

  clear(): void {
    this.recorder?.mockClear();
    this.records = this.kept = undefined;
  }

  /** Takes the history out of the runner's mock, which Vitest holds on to for good. */
  protected takeHistory(): void {
    if (!this.recorder) return;
    if (this.calls.length > 0)
      this.kept = { state: { ...this.recorder.mock }, marker: clearMarker() };
    this.recorder.mockClear();
    this.recorder = this.recorderCalls = undefined;
  }

  private openRecorder(): RunnerMock {
    if (this.recorder) return this.recorder;
    this.records = this.kept = undefined;
    return (this.recorder = getRunner().createMock());
  }

  private follow({ calls }: MockState): void {
    if (calls === this.recorderCalls && calls.length > 0) return;
    this.recorderCalls = calls;
    this.records = undefined;
  }
}

function withInstance(
  { contexts, instances }: MockState,
  index: number,
  call: CallRecord,
  settle: (() => void) | undefined,
): () => void {
  return () => {
    contexts[index] = instances[index] = call.receiver;
    settle?.();
  };
}
