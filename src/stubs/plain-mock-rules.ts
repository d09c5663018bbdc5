import { callReal, chooseAnswer, type Invocation } from '../handles/answer';
import { RuleBook } from '../handles/rules';
import { activity, quietly } from '../language/quiet';
import type { Callable } from '../language/reflection';
import { shared } from '../language/shared';
import { getRunner, type RunnerMock } from '../record/runner';
import { singleLine } from '../text/print-value';

interface Stubbing {
  readonly book: RuleBook;
  /** What the mock ran before `when`. It stands in for the real method. */
  readonly real: Callable | undefined;
}

// By the implementation that we gave the mock, so that a reset or a later stub drops the rules.
const stubbings = shared('plain-mock-rules', () => new WeakMap<Callable, Stubbing>());

export function stubbingOf(mock: RunnerMock): Stubbing | undefined {
  const implementation = mock.getMockImplementation();
  return implementation && stubbings.get(implementation);
}

export function openStubbing(mock: RunnerMock): Stubbing {
  const existing = stubbingOf(mock);
  if (existing) return existing;
  const book = new RuleBook(singleLine(mock.getMockName()));
  const real = getRunner().implementationOf(mock);
  function answerByRules(this: unknown, ...args: unknown[]): unknown {
    const invocation: Invocation = {
      call: undefined,
      isInsideOurs: activity.quiet,
      self: this,
      newTarget: undefined,
      real,
      promisified: undefined,
    };
    const answer = quietly(() => chooseAnswer([book], invocation, args));
    return answer ? answer() : callReal(invocation, args);
  }
  mock.mockImplementation(answerByRules);
  stubbings.set(answerByRules, { book, real });
  return { book, real };
}
