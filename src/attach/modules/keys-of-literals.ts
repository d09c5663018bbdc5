import { groupBy, memoize } from '../../language/collections';
import { nameOf, ownValue, type Callable } from '../../language/reflection';
import { unwrap } from '../../language/stand-ins';
import type { Hierarchy } from '../objects/hierarchy';
import { interceptorOf } from './loaded/interceptor';
import type { ModuleVariable, Module, ModuleFunction } from './loaded/registry';
import { valueIn } from './loaded/redirects';

// A key of an object either offers a function, and then shares its spy, as in `{ tax, vat: tax }`.
// Or the function only fills it, as in `{ info: noop, error: noop }`, and it is a method with a spy
// of its own: calls of one such key must not count for another.

/** @param fn the function that the key holds, if its home is known */
type IsExported = (key: ModuleVariable, fn: ModuleFunction | undefined) => boolean;

/** For the keys of a module's top-level literals. It reads the module once, however many are asked about. */
export function exportTestOf(module: Module): IsExported {
  const valueOf = (variable: ModuleVariable): unknown => unwrap(valueIn(variable));
  const variables = groupBy(module.variables, valueOf);
  const keys = groupBy(
    module.properties.filter(({ holder }) => !Array.isArray(holder)),
    valueOf,
  );
  return (key, fn) => {
    // `{ id: v4 }` is there to be injected: a stub of it must not reach the package's other users.
    if (fn && !fn.module.manifest) return false;
    const value = valueOf(key);
    const names = [fn?.name, ...(variables.get(value) ?? []).map(({ note }) => note.name)];
    const alike = keys.get(value) ?? [];
    const haveItByName = alike
      .filter(({ note }) => names.includes(note.name))
      .map(({ holder }) => holder);
    if (haveItByName.includes(key.holder)) return true;
    // A default export has no name to go by.
    if (fn && fn.module !== module && fn.name !== 'default') return false;
    const others = alike.filter((each) => each !== key && !haveItByName.includes(each.holder));
    return others.every(({ holder }) => holder !== key.holder && holder === module.exports);
  };
}

const keysByFunction = memoize(({ target }: Hierarchy) =>
  groupBy(Object.keys(target), (key) => unwrap(ownValue(target, key))),
);

/**
 * For any other object, such as a factory's: whether the function fills several keys, none by its name.
 *
 * @param hierarchy stands for one `spy` of the object, which reads its keys once
 */
export function isUnderSeveralKeys(hierarchy: Hierarchy, fn: Callable): boolean {
  const keys = keysByFunction(hierarchy).get(fn) ?? [];
  return (
    keys.length > 1 && !keys.includes((interceptorOf(fn)?.key as string | undefined) ?? nameOf(fn))
  );
}
