import { RuleBook } from '../handles/rules';
import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import type { Callable } from '../language/reflection';
import { shared } from '../language/shared';
import { getRunner, type RunnerMock } from '../record/runner';
import { singleLine } from '../text/print-value';

const { apply } = intrinsics;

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
    const callReal = (given: unknown[]): unknown => real && apply(real, this, given);
    const action = quietly(() => book.take(args));
    return action ? action.run({ callReal }, this, args) : callReal(args);
  }
  mock.mockImplementation(answerByRules);
  stubbings.set(answerByRules, { book, real });
  return { book, real };
}
