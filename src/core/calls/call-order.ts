import { shared } from '../../language/shared';
import { getRunner, type RunnerMock } from '../runner';

// The runner has no API for its call counter, nor an event for `clearAllMocks`. One private mock
// gives both: calling it takes the next number, and a clear replaces its list of calls.

/** The private mock is emptied this often, so that its lists stay small. */
const MAX_TICKS = 128;

interface Ticker {
  mock?: RunnerMock;
  calls?: unknown[];
  clears: number;
  /** Left on if the stack overflows while we empty the mock, which is then no clear of the user's. */
  isEmptying?: boolean;
  latest: number;
  /** A second private mock, whose implementation a reset takes away. */
  stubbed?: RunnerMock;
  resets: number;
}

const ticker = shared<Ticker>('call-order', () => ({ clears: 0, latest: 0, resets: 0 }));

/** The place of the newest call of any spy, and what `clearCount` was when it last looked. */
export const callOrder: Readonly<Pick<Ticker, 'latest' | 'clears'>> = ticker;

/** A number that changes whenever the runner clears or resets all mocks. */
export function clearCount(): number {
  const mock = (ticker.mock ??= getRunner().createMock());
  if (mock.mock.calls !== ticker.calls) {
    if (!ticker.isEmptying) ticker.clears++;
    // Vitest 5 clears only the mocks that were called.
    mock();
    ticker.calls = mock.mock.calls;
  }
  ticker.isEmptying = false;
  return ticker.clears;
}

/** Takes the next place in the order that plain mocks share. */
export function nextOrder(): number {
  const mock = (ticker.mock ??= getRunner().createMock());
  const isFull = ticker.calls !== undefined && ticker.calls.length >= MAX_TICKS;
  if (isFull) {
    clearCount();
    ticker.isEmptying = true;
    mock.mockClear();
  }
  mock();
  // One read of `mock`, which is a getter under Jest, also tells of a clear.
  const { calls, invocationCallOrder } = mock.mock;
  if (!ticker.isEmptying && calls !== ticker.calls) ticker.clears++;
  ticker.calls = calls;
  ticker.isEmptying = false;
  return (ticker.latest = invocationCallOrder[calls.length - 1]!);
}

/** Ends an emptying that an overflow has cut short, so that the user's next clear counts. */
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
