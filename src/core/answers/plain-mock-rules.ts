import { activity, quietly } from '../../language/quiet';
import { shared } from '../../language/shared';
import { singleLine } from '../../text/print-value';
import { getRunner, type RunnerMock, type Takeover } from '../runner';
import { callReal, chooseAnswer, type Invocation } from './answer';
import { RuleBook } from './rules';

// Lets `when` rules answer the calls of a plain `jest.fn` or `vi.fn`, which has no gate.

interface MockRules {
  readonly book: RuleBook;
  readonly takeover: Takeover;
}

const byMock = shared('plain-mock-rules', () => new WeakMap<RunnerMock, MockRules>());

export function rulesOfMock(mock: RunnerMock): MockRules | undefined {
  const rules = byMock.get(mock);
  return rules?.takeover.isInForce() ? rules : undefined;
}

export function openRulesOfMock(mock: RunnerMock): MockRules {
  const existing = rulesOfMock(mock);
  if (existing) return existing;
  const book = new RuleBook(singleLine(mock.getMockName()));
  const takeover = getRunner().takeOver(mock, function (...args) {
    const invocation: Invocation = {
      call: undefined,
      isInsideOurs: activity.quiet,
      self: this,
      newTarget: undefined,
      real: takeover.real,
      promisified: undefined,
    };
    const answer = quietly(() => chooseAnswer([book], invocation, args));
    return answer ? answer() : callReal(invocation, args);
  });
  byMock.set(mock, { book, takeover });
  return { book, takeover };
}
