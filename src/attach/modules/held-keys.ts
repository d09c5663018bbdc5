import { groupBy } from '../../language/collections';
import { nameOf, ownValue, type Callable } from '../../language/reflection';
import { unwrap } from '../../language/stand-ins';
import type { Lineage } from '../objects/lineage';
import { birthOf } from './loaded/birth';
import type { Cell, ModuleFunction } from './loaded/registry';
import { valueIn } from './loaded/views';

// A key of an object either offers a function, and then shares its spy, as in `{ tax, vat: tax }`.
// Or the function only fills it, as in `{ info: noop, error: noop }`, and it is a method with a spy
// of its own: calls of one such key must not count for another.

/**
 * For a key of a top-level literal.
 *
 * @param fn the function that it holds, if its home is known
 */
export function isOfferedBy(cell: Cell, fn: ModuleFunction | undefined): boolean {
  const { module, holder } = cell;
  // `{ id: v4 }` is there to be injected: a stub of it must not reach the package's other users.
  if (fn && !fn.module.manifest) return false;
  const value = unwrap(valueIn(cell));
  const holds = (each: Cell): boolean => unwrap(valueIn(each)) === value;
  const names = [fn?.name, ...module.variables.filter(holds).map(({ note }) => note.name)];
  const holders = module.properties.filter((each) => !Array.isArray(each.holder) && holds(each));
  const hasItByName = (object: object | undefined): boolean =>
    holders.some((each) => each.holder === object && names.includes(each.note.name));
  if (hasItByName(holder)) return true;
  // A default export has no name to go by.
  if (fn && fn.module !== module && fn.name !== 'default') return false;
  const others = holders.filter((each) => each !== cell && !hasItByName(each.holder));
  return others.every((each) => each.holder !== holder && each.holder === module.exports);
}

const keysByFunction = new WeakMap<Lineage, Map<unknown, string[]>>();

/**
 * For any other object, such as a factory's: whether the function fills several keys, none by its name.
 *
 * @param lineage stands for one `spy` of the object, which reads its keys once
 */
export function isFillerOf(lineage: Lineage, fn: Callable): boolean {
  const { target } = lineage;
  const held =
    keysByFunction.get(lineage) ??
    groupBy(Object.keys(target), (key) => unwrap(ownValue(target, key)));
  keysByFunction.set(lineage, held);
  const keys = held.get(fn) ?? [];
  return keys.length > 1 && !keys.includes(birthOf(fn)?.name ?? nameOf(fn));
}
