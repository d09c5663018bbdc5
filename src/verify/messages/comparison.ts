import { isEqual } from '../../core/calls/match-arguments';
import type { MatcherContext } from '../../core/runner';
import { doubleOf } from '../../core/targets';
import { withStubs } from '../../language/quiet';
import { attempt, classNameOf, isFunction, isObject, ownValue } from '../../language/reflection';
import { builtInKindOf } from '../../language/source/kinds';

// Finds where two values differ, with a limit on the work, for the diffs and rankings in messages.

/** The parts of a value that equality looks at, read only when they are asked for. */
export interface Parts {
  readonly kind: 'list' | 'fields';
  readonly size: number;
  keyAt(index: number): string;
  has(key: string): boolean;
  read(key: string): unknown;
}

/**
 * The items or fields of a value. Undefined for a value that is compared as a whole, such as a
 * date.
 */
export function partsIn(value: unknown): Parts | undefined {
  if (!isObject(value) || isFunction(value)) return undefined;
  return attempt(() => {
    if (doubleOf(value) || isAsymmetric(value)) return undefined;
    if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value))
      return listOf(value as unknown[]);
    const kind = builtInKindOf(value);
    if (kind === 'Map') return listOf([...Map.prototype.entries.call(value)]);
    if (kind === 'Set') return listOf([...Set.prototype.values.call(value)]);
    if (kind === 'Error') return fieldsOf(value, ['message', ...Object.keys(value)]);
    return kind === 'Object' ? fieldsOf(value, Object.keys(value)) : undefined;
  });
}

function listOf(items: ArrayLike<unknown>): Parts {
  const size = items.length;
  return {
    kind: 'list',
    size,
    keyAt: String,
    has: (key) => Number(key) < size,
    read: (key) => readSafely(items, key),
  };
}

function fieldsOf(object: object, keys: readonly string[]): Parts {
  return {
    kind: 'fields',
    size: keys.length,
    keyAt: (index) => keys[index]!,
    has: (key) => key in object,
    read: (key) => readSafely(object, key),
  };
}

function readSafely(object: object, key: string): unknown {
  const field = Reflect.getOwnPropertyDescriptor(object, key);
  return field && 'value' in field
    ? field.value
    : attempt(() => withStubs(() => Reflect.get(object, key) as unknown));
}

function isAsymmetric(value: object): boolean {
  return isFunction((value as { asymmetricMatch?: unknown }).asymmetricMatch);
}

/** Two values that can be compared part by part, and the keys to compare. */
export interface Pair {
  readonly expected: Parts;
  readonly actual: Parts;
  keys(): Iterable<string>;
}

export function pairOf(wanted: unknown, given: unknown): Pair | undefined {
  // For `expect.objectContaining(sample)`, only the keys of the sample are compared.
  const sample =
    isObject(wanted) &&
    attempt(
      () =>
        isAsymmetric(wanted) &&
        classNameOf(wanted) === 'ObjectContaining' &&
        !ownValue(wanted, 'inverse') &&
        ownValue(wanted, 'sample'),
    );
  const [expected, actual] = [partsIn(sample || wanted), partsIn(given)];
  if (!expected || expected.kind !== actual?.kind) return undefined;
  if (!sample && builtInKindOf(wanted as object) !== builtInKindOf(given as object))
    return undefined;
  return {
    expected,
    actual,
    *keys(): Iterable<string> {
      for (let index = 0; index < expected.size; index++) yield expected.keyAt(index);
      for (
        let index = expected.kind === 'list' ? expected.size : 0;
        !sample && index < actual.size;
        index++
      )
        if (!expected.has(actual.keyAt(index))) yield actual.keyAt(index);
    },
  };
}

/** Where two values differ. */
export interface Difference {
  readonly path: readonly string[];
  readonly expected: unknown;
  readonly actual: unknown;
}

interface Step {
  readonly expected: unknown;
  readonly actual: unknown;
  readonly key?: string;
  readonly from?: Step;
}

/**
 * Compares values for a message, never for a verdict. The runner's equality walks every path
 * through a graph of objects, which can take very long. This class visits each pair of objects
 * once, and stops when its steps are used up.
 */
export class Comparison {
  private readonly equalPairs = new Map<unknown, unknown>();

  constructor(
    private readonly context: MatcherContext,
    private stepsLeft: number,
  ) {}

  get isExhausted(): boolean {
    return this.stepsLeft <= 0;
  }

  /** Uses up one step. Returns false if none was left. */
  takeStep(): boolean {
    return this.stepsLeft-- > 0;
  }

  /**
   * Treats the two values as equal from now on. A caller that walks into a pair must do so, or a
   * circular reference would lead it back to the same differences.
   */
  assumeEqual(expected: unknown, actual: unknown): void {
    this.equalPairs.set(expected, actual);
  }

  /**
   * The least deeply nested difference. Undefined if none is found before the steps are used up.
   */
  firstDifference(expected: unknown, actual: unknown): Difference | undefined {
    const visited = new Map<unknown, unknown>();
    const steps: Step[] = [{ expected, actual }];
    for (const step of steps) {
      const { expected: wanted, actual: given } = step;
      if (
        Object.is(wanted, given) ||
        (isObject(given) &&
          (visited.get(wanted) === given || this.equalPairs.get(wanted) === given))
      )
        continue;
      const pair = pairOf(wanted, given);
      if (!pair && !this.isSame(wanted, given))
        return { path: pathTo(step), expected: wanted, actual: given };
      visited.set(wanted, given);
      for (const key of pair?.keys() ?? []) {
        if (!this.takeStep()) break;
        const [next, other] = [pair!.expected.read(key), pair!.actual.read(key)];
        if (!Object.is(next, other)) steps.push({ expected: next, actual: other, key, from: step });
      }
    }
    for (const [wanted, given] of visited) this.assumeEqual(wanted, given);
    return undefined;
  }

  private isSame(expected: unknown, actual: unknown): boolean {
    return isObject(expected) && (attempt(() => isEqual(this.context, actual, expected)) ?? false);
  }
}

function pathTo(last: Step): string[] {
  const path: string[] = [];
  for (let step = last; step.from; step = step.from) path.push(step.key!);
  return path.reverse();
}
