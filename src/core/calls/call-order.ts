import { shared } from '../../language/shared';
import { getRunner, type RunnerMock } from '../runner';

// The runner has no API for its call counter, and no event for `clearAllMocks`. One private mock
// gives us both: calling it takes the next number, and a clear replaces its list of calls.

/** The private mock is emptied after this many calls, so that its lists stay small. */
const MAX_TICKS = 128;

interface Ticker {
  mock?: RunnerMock;
  calls?: unknown[];
  clears: number;
  /**
   * Set while we empty the mock ourselves, so that this does not count as a clear by the user. It
   * stays set if a stack overflow interrupts us.
   */
  isEmptying?: boolean;
  latest: number;
  /** A second private mock. When its implementation is gone, the runner has reset all mocks. */
  stubbed?: RunnerMock;
  resets: number;
}

const ticker = shared<Ticker>('call-order', () => ({ clears: 0, latest: 0, resets: 0 }));

/** The order number of the newest call of any spy, and the last known value of `clearCount`. */
export const callOrder: Readonly<Pick<Ticker, 'latest' | 'clears'>> = ticker;

/** A number that changes whenever the runner clears or resets all mocks. */
export function clearCount(): number {
  const mock = (ticker.mock ??= getRunner().createMock());
  if (mock.mock.calls !== ticker.calls) {
    if (!ticker.isEmptying) ticker.clears++;
    // Vitest 5 clears only the mocks that were called, so ours needs a call to notice the next
    // clear.
    mock();
    ticker.calls = mock.mock.calls;
  }
  ticker.isEmptying = false;
  return ticker.clears;
}

/** Takes the next number of the runner's `invocationCallOrder`, which plain mocks share. */
export function nextOrder(): number {
  const mock = (ticker.mock ??= getRunner().createMock());
  const isFull = ticker.calls !== undefined && ticker.calls.length >= MAX_TICKS;
  if (isFull) {
    clearCount();
    ticker.isEmptying = true;
    mock.mockClear();
  }
  mock();
  // Under Jest `mock` is a getter, so we read it once, both for the number and to detect a clear.
  const { calls, invocationCallOrder } = mock.mock;
  if (!ticker.isEmptying && calls !== ticker.calls) ticker.clears++;
  ticker.calls = calls;
  ticker.isEmptying = false;
  return (ticker.latest = invocationCallOrder[calls.length - 1]!);
}

/**
 * Unsets `isEmptying` if a stack overflow has left it set, so that the user's next clear counts.
 */
export function finishEmptying(): void {
  if (ticker.isEmptying) clearCount();
}

/** A number that changes whenever the runner resets all mocks. */
export function resetCount(): number {
  const mock = (ticker.stubbed ??= getRunner().createMock());
  if (!mock.getMockImplementation()) {
    ticker.resets++;
    mock.mockImplementation(resetCount);
  }
  return ticker.resets;
}
