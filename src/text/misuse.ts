import { isFunction, isObject, nameOf } from '../language/reflection';
import { clip, printValue } from './print-value';
import { errorAtUser } from './user-stack';

/** The error for a wrong use of the API: what is wrong, then what to do. */
export function misuse(cause: string, remedy: string): TypeError {
  return errorAtUser(() => new TypeError(`partial-spy: ${cause}\n${remedy}`));
}

/** A value as it is quoted in a misuse error. */
export function describeValue(value: unknown): string {
  const text = printValue(value);
  return text === '[Function]' && isFunction(value)
    ? `the function ${nameOf(value)}`
    : clip(text, 120);
}

/** Returns a hint such as `Did you mean "save"? `, or an empty string if no name is close. */
export function suggest(wrong: PropertyKey, names: Iterable<PropertyKey>): string {
  const wanted = String(wrong).toLowerCase();
  let nearest: string | undefined;
  // At this distance or more, a name is a different word and not a typo.
  let least = Math.max(3, wanted.length / 2);
  for (const name of names) {
    if (typeof name !== 'string') continue;
    const distance = editDistance(wanted, name.toLowerCase());
    if (distance < least) [nearest, least] = [name, distance];
  }
  return nearest === undefined ? '' : `Did you mean ${printValue(nearest)}? `;
}

/** Checks that `options` is absent, or an object with none but the known keys. */
export function checkOptions(apiName: string, options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  const remedy = `The options are: ${known.join(', ')}.`;
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw misuse(`${apiName} takes an options object, but got ${describeValue(options)}.`, remedy);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw misuse(
      `${apiName} has no option ${printValue(unknown)}.`,
      suggest(unknown, known) + remedy,
    );
  }
}

/** Checks that an option is absent or has the given type. */
export function checkOptionType(
  name: string,
  value: unknown,
  type: 'boolean' | 'string' | 'object',
): void {
  if (value === undefined || (typeof value === type && value !== null)) return;
  throw misuse(
    `The option ${name} is ${describeValue(value)}.`,
    `Give it ${type === 'object' ? 'an' : 'a'} ${type}, or leave it out.`,
  );
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (from[i] === to[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[to.length]!;
}

export function checkTargetAndKey(
  apiName: 'spyOn' | 'replace',
  target: unknown,
  key: unknown,
): void {
  const remedy = `Call it as ${apiName}(object, 'name'${apiName === 'replace' ? ', value' : ''}).`;
  if (!isObject(target))
    throw misuse(
      `${apiName}() takes an object or a class, but got ${describeValue(target)}.`,
      remedy,
    );
  if (!['string', 'symbol', 'number'].includes(typeof key)) {
    throw misuse(`${apiName}() takes the name of a member, but got ${describeValue(key)}.`, remedy);
  }
}
