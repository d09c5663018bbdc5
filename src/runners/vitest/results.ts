import { getRunner, isRunnerMock, type RunnerMock } from '../../core/runner';
import { allTargets, doubleOf } from '../../core/targets';
import { intrinsics } from '../../language/intrinsics';
import { quietly, withStubs } from '../../language/quiet';
import { isFunction, isObject, ownValue, type Callable } from '../../language/reflection';
import { printValue } from '../../text/print-value';
import { equalityTester } from '../transparency';

// Makes Vitest's matchers for results, such as `toHaveReturnedWith`, tell doubles apart.

const { apply } = intrinsics;

const RESULT_MATCHERS = [
  'toHaveReturnedWith',
  'toReturnWith',
  'toHaveLastReturnedWith',
  'lastReturnedWith',
  'toHaveNthReturnedWith',
  'nthReturnedWith',
  'toHaveResolvedWith',
  'toHaveLastResolvedWith',
  'toHaveNthResolvedWith',
];

/** The part of chai that lets a matcher be wrapped. */
export interface Chai {
  readonly Assertion: {
    prototype: object;
    overwriteMethod(name: string, wrap: (original: Callable) => Callable): void;
  };
  readonly util: { flag(assertion: object, name: string): unknown };
}

/** Vitest compares results without the custom testers, so any two doubles would count as equal. */
export function tellDoublesApart({ Assertion, util }: Chai): void {
  // In Vitest 4.1.0 some of these names are getters that forward to the others, and need no
  // wrapper.
  const isMethod = (name: string): boolean => isFunction(ownValue(Assertion.prototype, name));
  for (const name of RESULT_MATCHERS.filter(isMethod)) {
    Assertion.overwriteMethod(
      name,
      (original) =>
        function partialSpyMatcher(...args) {
          const mock = util.flag(this as object, 'object');
          const index = /nth/i.test(name) ? 1 : 0;
          if (isRunnerMock(mock)) args[index] = quietly(() => withOurEquality(args[index], mock));
          return apply(original, this, args);
        },
    );
  }
}

/**
 * Returns the expected value as it is, unless our equality tester would change the outcome. In that
 * case, returns an asymmetric matcher that uses the tester.
 */
function withOurEquality(expected: unknown, { mock }: RunnerMock): unknown {
  if (!isObject(expected) || !allTargets().some(doubleOf)) return expected;
  const context = getRunner().matcherContext();
  const matches = (value: unknown, testers = [equalityTester]): boolean =>
    withStubs(() => context.equals(expected, value, testers));
  const results = [...mock.results, ...(mock.settledResults ?? [])];
  if (results.every(({ value }) => matches(value) === matches(value, []))) return expected;
  return {
    $$typeof: Symbol.for('jest.asymmetricMatcher'),
    asymmetricMatch: (value: unknown) => matches(value),
    toString: () => 'Exactly',
    toAsymmetricMatcher: () => `that very ${printValue(expected)}`,
  };
}
