import type { DeepPartial } from '../core/types/values';
import { checkOptions, checkOptionType, describeValue, misuse } from '../text/misuse';
import { checkPatterns, matchesAny } from '../text/patterns';
import { printValue } from '../text/print-value';

/** Options of `mock`. */
export interface MockOptions<T> {
  /** Properties that the double has from the start, as they are given. */
  fields?: DeepPartial<T>;
  /** What messages and traces call it. */
  name?: string;
  /** Throw on a call that is not stubbed, and fail the test even if that error is caught. */
  strict?: boolean;
  /** On a double of an interface: each member is a handle and a deep double at once. */
  deep?: boolean;
  /** These methods, or all, return the double itself until they are stubbed. */
  chain?: boolean | readonly (string | RegExp)[];
  /** Methods that the class does not show. On an interface: names that are otherwise left out, such as `then`. */
  methods?: readonly (string | symbol)[];
  /** Members that the double does not have, for frameworks that probe for them. */
  absent?: readonly (string | RegExp)[];
}

export function checkedMockOptions(given: unknown, isOfClass: boolean): MockOptions<object> {
  checkOptions('mock()', given, ['fields', 'name', 'strict', 'deep', 'chain', 'methods', 'absent']);
  const options = (given ?? {}) as MockOptions<object>;
  const { fields, name, strict, deep, chain, methods, absent } = options;
  checkOptionType('fields', fields, 'object');
  checkOptionType('name', name, 'string');
  checkOptionType('strict', strict, 'boolean');
  checkOptionType('deep', deep, 'boolean');
  if (typeof chain !== 'boolean') checkPatterns('chain', chain);
  checkPatterns('absent', absent);
  if (
    methods !== undefined &&
    !(Array.isArray(methods) && methods.every((each) => ['string', 'symbol'].includes(typeof each)))
  )
    throw misuse(
      `The option methods is ${describeValue(methods)}.`,
      "Give it an array of names and symbols, such as { methods: ['save'] }.",
    );
  if (deep && isOfClass) {
    throw misuse(
      'The option deep is for a double of an interface: a class does not tell what its fields hold.',
      'Use mock<Class>({ deep: true }), or give the fields: { fields: { user: mock<Users>() } }.',
    );
  }
  checkNoClash(options);
  return options;
}

function checkNoClash({
  fields = {},
  chain,
  methods = [],
  absent = [],
}: MockOptions<object>): void {
  const chained = typeof chain === 'object' ? chain.filter((each) => typeof each === 'string') : [];
  const refuse = (
    names: readonly (string | symbol)[],
    clashes: (name: string | symbol) => boolean,
    one: string,
    other: string,
  ): void => {
    const name = names.find(clashes);
    if (name !== undefined)
      throw misuse(
        `${printValue(name)} is in the option ${one}, and in ${other} too.`,
        'Leave it out of one of them.',
      );
  };
  const isAbsent = (name: string | symbol): boolean => matchesAny(absent, name);
  const isField = (name: string | symbol): boolean => Object.hasOwn(fields, name);
  refuse(Object.keys(fields), isAbsent, 'fields', 'absent');
  refuse(methods, isAbsent, 'methods', 'absent');
  refuse(methods, isField, 'methods', 'fields');
  refuse(chained, isAbsent, 'chain', 'absent');
  refuse(chained, isField, 'chain', 'fields');
  if (chained.includes('then')) {
    throw misuse(
      '"then" is in the option chain, so awaiting the double would never end.',
      "Leave it out. On an interface, { methods: ['then'] } makes the double awaitable.",
    );
  }
}
