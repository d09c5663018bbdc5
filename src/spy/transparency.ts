import { spyOf } from '../handles/gate';
import { doubleOf } from '../handles/targets';
import { quietly } from '../language/quiet';
import { unwrap } from '../language/stand-ins';

// An arrow field that is spied on holds a handle. These keep the object's equality and its
// snapshots as they were.

export function equalityTester(a: unknown, b: unknown): boolean | undefined {
  if (typeof a === 'function' && typeof b === 'function')
    return unwrap(a) === unwrap(b) || undefined;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return undefined;
  // Doubles have no state to tell them apart, so any two would be equal.
  return quietly(() => doubleOf(a) && doubleOf(b)) ? a === b : undefined;
}

type Printer = (
  value: unknown,
  config: never,
  indentation: string,
  depth: number,
  refs: never,
) => string;

export const snapshotSerializer = {
  test: (value: unknown): boolean => spyOf(value) !== undefined,
  serialize(
    handle: unknown,
    config: never,
    indentation: string,
    depth: number,
    refs: never,
    print: Printer,
  ): string {
    // A snapshot of the handle itself is meant to show its calls, as for any mock.
    const asMock = (): object => {
      const { mock, getMockName } = handle as Record<string, unknown>;
      return Object.assign((): void => {}, { _isMockFunction: true, mock, getMockName });
    };
    return print(depth === 0 ? asMock() : unwrap(handle), config, indentation, depth, refs);
  },
};
