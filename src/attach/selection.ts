import { checkOptions, checkOptionType, misuse, suggest } from '../text/misuse';
import { checkPatterns, matchesAny } from '../text/patterns';
import { printValue } from '../text/print-value';

// The options `only` and `except`, which select the methods that get a spy.

/** Options of `spy`. */
export interface SpyOptions {
  /** Spy on these methods alone. */
  only?: readonly (string | symbol | RegExp)[];
  /** Leave these methods as they are. */
  except?: readonly (string | symbol | RegExp)[];
  /** Also cover all that the target holds, at any depth. `only` and `except` then take paths, as in `'billing.meters'`. */
  deep?: boolean;
  /** Record deep copies of the arguments, taken at the call. The real method gets the originals. */
  snapshotArgs?: boolean;
}

export function checkSpyOptions(apiName: string, given: unknown, known: readonly string[]): void {
  if (given === undefined) return;
  checkOptions(apiName, given, known);
  const options = given as SpyOptions;
  checkOptionType('snapshotArgs', options.snapshotArgs, 'boolean');
  checkOptionType('deep', options.deep, 'boolean');
  checkPatterns('only', options.only);
  checkPatterns('except', options.except);
}

/**
 * Throws if `only` or `except` looks like a mistake: an entry matches no method, or no method is
 * left to spy on. A RegExp in `except` may match nothing.
 */
export function checkSelection(
  methods: readonly { key: PropertyKey }[],
  options: SpyOptions,
  describeTarget: () => string,
): void {
  const { only, except } = options;
  if (!only && !except) return;
  const keys = methods.map((method) => method.key);
  const names = (except ?? []).filter((pattern) => typeof pattern !== 'object');
  const unmatched = [...(only ?? []), ...names].find(
    (pattern) => !keys.some((key) => matchesAny([pattern], key)),
  );
  if (unmatched !== undefined) {
    throw misuse(
      `${describeTarget()} has no method that matches ${printValue(unmatched)}.`,
      `${typeof unmatched === 'string' ? suggest(unmatched, keys) : ''}For an accessor, a field or a method made by a getter, use spyOn().`,
    );
  }
  if (keys.some((key) => isSelected(key, options))) return;
  throw misuse(
    `only and except leave no method of ${describeTarget()} to spy on.`,
    'Widen them, or leave them out.',
  );
}

export function isSelected(key: PropertyKey, { only, except }: SpyOptions): boolean {
  return (!only || matchesAny(only, key)) && !(except && matchesAny(except, key));
}
