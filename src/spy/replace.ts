import type { KeyOf, KnownKey, MemberOf } from '../handles/types';
import { quietly } from '../language/quiet';
import { sweepLeftovers } from '../patching/leftovers';
import { getRunner } from '../record/runner';
import { checkTargetAndKey, misuse } from '../text/misuse';
import { realTargetOf } from './parts';
import { replaceValue } from './replacements';

/**
 * Gives a field, an accessor, a missing member, a global or a key of `process.env` that value, for as
 * long as a spy would last. Afterwards the property is exactly as before, or missing again.
 *
 * @example
 * replace(process.env, 'REGION', 'eu');
 * replace(config, 'retries', 0);
 */
export function replace<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K & KnownKey<T, K>,
  value: MemberOf<T, K>,
): Disposable;
export function replace(...given: [target: object, key: PropertyKey, value: unknown]): Disposable {
  return quietly(() => {
    const [target, key, value] = given;
    getRunner().followTests();
    checkTargetAndKey('replace', target, key);
    if (given.length < 3)
      throw misuse(
        'replace() got no value.',
        'Pass it as the third argument, even if it is undefined.',
      );
    sweepLeftovers();
    const replacement = replaceValue(
      realTargetOf(target),
      typeof key === 'number' ? String(key) : key,
      value,
    );
    const dispose = (): void => quietly(() => (replacement.end(), void sweepLeftovers()));
    // The second is what compilers use for `using` where the first is missing.
    return { [Symbol.dispose]: dispose, [Symbol.for('Symbol.dispose')]: dispose };
  });
}
