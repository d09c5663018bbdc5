import { describeValue, misuse } from './misuse';

/** What an option such as `only` takes to select members. */
type Pattern = string | symbol | RegExp;

export function checkPatterns(option: string, patterns: unknown): void {
  if (patterns === undefined || (Array.isArray(patterns) && patterns.every(isPattern))) return;
  throw misuse(
    `The option ${option} is ${describeValue(patterns)}.`,
    `Give it an array of names and RegExps, such as { ${option}: ['save', /^load/] }.`,
  );
}

export function matchesAny(patterns: readonly Pattern[], key: PropertyKey): boolean {
  // `search` ignores the `lastIndex` that makes a global RegExp match only every other time.
  return patterns.some((pattern) =>
    typeof pattern === 'object'
      ? typeof key === 'string' && key.search(pattern) >= 0
      : pattern === key,
  );
}

function isPattern(value: unknown): value is Pattern {
  return (
    ['string', 'symbol'].includes(typeof value) ||
    Object.prototype.toString.call(value) === '[object RegExp]'
  );
}
