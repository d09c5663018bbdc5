export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/**
 * Binary search: the index of the first item that passes, or the length if none does. Every item
 * after a passing one must pass too.
 */
export function firstWhere<T>(sorted: readonly T[], passes: (item: T) => boolean): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(sorted[middle]!)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Caches the result of `compute` for each object, for as long as that object lives. */
export function memoize<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const known = new WeakMap<K, V>();
  return (key) => {
    const found = known.get(key);
    if (found !== undefined || known.has(key)) return found as V;
    const value = compute(key);
    known.set(key, value);
    return value;
  };
}

/**
 * A map from any value to a list of objects. The map keeps neither its items nor its keys from
 * being garbage-collected.
 */
export class WeakIndex<Item extends object> {
  private readonly byObject = new WeakMap<object, WeakRef<Item>[]>();
  private readonly byPrimitive = new Map<unknown, WeakRef<Item>[]>();

  add(key: unknown, item: Item): void {
    const [lists, reference] = [this.listsFor(key), new WeakRef(item)];
    if (!lists.get(key)?.push(reference)) lists.set(key, [reference]);
  }

  /** The items under the key that are still alive, oldest first. */
  get(key: unknown): Item[] {
    const lists = this.listsFor(key);
    const list = lists.get(key) ?? [];
    const items = list.map((each) => each.deref()).filter((each) => each !== undefined);
    if (items.length < list.length)
      lists.set(
        key,
        list.filter((each) => each.deref()),
      );
    return items;
  }

  /** Returns the items under the key, as `get` does, and removes them from the index. */
  take(key: unknown): Item[] {
    const items = this.get(key);
    this.listsFor(key).delete(key);
    return items;
  }

  private listsFor(key: unknown): Map<unknown, WeakRef<Item>[]> {
    return (Object(key) === key ? this.byObject : this.byPrimitive) as Map<
      unknown,
      WeakRef<Item>[]
    >;
  }
}
