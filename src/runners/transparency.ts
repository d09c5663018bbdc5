import { isRunnerMock } from '../core/runner';
import { spyOf } from '../core/spies/handles';
import { doubleOf } from '../core/targets';
import { quietly } from '../language/quiet';
import { isObject, type Callable } from '../language/reflection';
import { behindNamespaceProxy, innermost, unwrap } from '../language/stand-ins';

// An equality tester and a snapshot serializer that hide our spies. A spied arrow field holds a
// handle, for example, yet its object must compare and print as it did before.

export function equalityTester(a: unknown, b: unknown): boolean | undefined {
  if (!isObject(a) || !isObject(b)) return undefined;
  return quietly(() => {
    if (typeof a === 'function' || typeof b === 'function') {
      if (spyOf(a)?.kind === 'double' || spyOf(b)?.kind === 'double') return a === b;
      return unwrap(a) === unwrap(b) || undefined;
    }
    if (a !== b && behindNamespaceProxy(a) === behindNamespaceProxy(b)) return true;
    const [double, other] = doubleOf(a) ? [a, b] : [b, a];
    if (!doubleOf(double)) return undefined;
    // Only its fields tell a double from another object, and it cannot be iterated. So wherever the
    // runner's comparison of fields would not do, compare by identity.
    const [fields, others] = [fieldsOf(double), fieldsOf(other)];
    const areIterable = Symbol.iterator in double && Symbol.iterator in other;
    // As the expected value of `toMatchObject`, a double would leave the other object's extra
    // fields unchecked.
    const hasExtraFields = double === b && others.some((key) => !fields.includes(key));
    return (doubleOf(other) ?? (others.length === 0 || areIterable || hasExtraFields))
      ? a === b
      : undefined;
  });
}

function fieldsOf(object: object): string[] {
  return Object.entries(Object.getOwnPropertyDescriptors(object))
    .filter(([, field]) => field.enumerable && (field.get ?? field.value) !== undefined)
    .map(([key]) => key);
}

type Printer = (
  value: unknown,
  config: never,
  indentation: string,
  depth: number,
  refs: never,
) => string;

export const snapshotSerializer = {
  test: (value: unknown): boolean => spyOf(value) !== undefined && isRunnerMock(value),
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
    const real = innermost(handle) as Callable;
    // A spied class is itself a mock for now, so print a plain function with its name.
    const plain = isRunnerMock(real) && spyOf(real) ? { [real.name](): void {} }[real.name] : real;
    return print(depth === 0 ? asMock() : plain, config, indentation, depth, refs);
  },
};
