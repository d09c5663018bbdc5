import { getRunner } from '../core/runner';
import { undoTogether } from '../core/scopes';
import { sweepLeftovers } from '../core/slots/leftovers';
import type { KeyOf, KnownKey, MemberOf, ReplacementOf } from '../core/types/members';
import { quietly } from '../language/quiet';
import { checkTargetAndKey, misuse } from '../text/misuse';
import { quietlyOn } from './objects/throwing-traps';
import { realTargetOf } from './parts';
import { isReactiveState, StateReplacement } from './values/reactive-state';
import { hasAccessorSpy, replaceAll } from './values/replace-value';

/**
 * Whether `replace` accepts a key that the type lacks. A global may be missing from the type, and a
 * bare `object` may be a module that does not export the variable.
 */
type IsOpen<T> = T extends typeof globalThis ? true : [keyof T] extends [never] ? true : false;

/**
 * Gives a field, an accessor, a missing member, a global or a key of `process.env` that value, for as
 * long as a spy would last. Afterwards the property is exactly as before, or missing again. With the
 * transform's option `functions`, it takes a namespace and a variable of that module.
 *
 * @example
 * replace(process.env, 'REGION', 'eu');
 * replace(config, 'retries', 0);
 */
export function replace<T extends object, K extends KeyOf<T>>(
  target: T,
  key: K & (IsOpen<T> extends true ? unknown : KnownKey<T, K>),
  value: ReplacementOf<MemberOf<T, K>>,
): Disposable;
export function replace(...given: [target: object, key: PropertyKey, value: unknown]): Disposable {
  return quietlyOn(given[0], () => {
    const [target, key, value] = given;
    getRunner().followTests();
    checkTargetAndKey('replace', target, key);
    if (given.length < 3)
      throw misuse(
        'replace() got no value.',
        'Pass it as the third argument, even if it is undefined.',
      );
    sweepLeftovers();
    const real = realTargetOf(target);
    const name = typeof key === 'number' ? String(key) : key;
    const isState = isReactiveState(real, name) && !hasAccessorSpy(real, name);
    const replacements = isState
      ? [new StateReplacement(real, name, value)]
      : replaceAll(real, name, value);
    const dispose = (): void =>
      quietly(() => (undoTogether([...replacements], 'restore'), sweepLeftovers()));
    // Compilers use the second key for `using` where `Symbol.dispose` is missing.
    return { [Symbol.dispose]: dispose, [Symbol.for('Symbol.dispose')]: dispose };
  });
}
