import { withStubs } from '../../language/quiet';
import { isObject } from '../../language/reflection';
import type { MatcherContext } from '../runner';
import { anyArgs } from './any-args';

/** Compares with the runner's equality, including the user's custom testers. */
export function isEqual(context: MatcherContext, actual: unknown, expected: unknown): boolean {
  if (Object.is(actual, expected)) return true;
  try {
    const testers = [...(context.customTesters ?? []), context.utils.iterableEquality];
    return withStubs(() => context.equals(actual, expected, testers));
  } catch (error) {
    // A value with a revoked Proxy in it equals only itself. Any other error comes from the
    // expected value, and the user must see it.
    if (withStubs(() => isReadable(actual))) throw error;
    return false;
  }
}

/** Matches like a glob: each `anyArgs` takes the fewest arguments that let the rest match. */
export function argumentsMatch(
  context: MatcherContext,
  actual: readonly unknown[],
  expected: readonly unknown[],
): boolean {
  if (actual.length !== expected.length && !expected.includes(anyArgs)) return false;
  let next = 0;
  let wildcard = -1;
  let resumeAt = 0;
  for (let index = 0; index < actual.length;) {
    if (expected[next] === anyArgs) {
      wildcard = next++;
      resumeAt = index;
    } else if (next < expected.length && isEqual(context, actual[index], expected[next])) {
      index++;
      next++;
    } else if (wildcard >= 0) {
      next = wildcard + 1;
      index = ++resumeAt;
    } else {
      return false;
    }
  }
  return expected.slice(next).every((rest) => rest === anyArgs);
}

function isReadable(value: unknown): boolean {
  const reached = new Set([value]);
  try {
    for (const item of reached) {
      if (isObject(item)) for (const child of Object.values(item)) reached.add(child);
    }
    return true;
  } catch {
    return false;
  }
}
