import { groupBy, memoize } from '../../language/collections';
import { nameOf, ownValue, type Callable } from '../../language/reflection';
import { unwrap } from '../../language/stand-ins';
import type { Hierarchy } from '../objects/hierarchy';
import { interceptorOf } from './loaded/interceptor';
import type { ModuleVariable, Module, ModuleFunction } from './loaded/registry';
import { valueIn } from './loaded/redirects';

// Decides whether a key of an object shares the spy of the function that it holds.
//
// In `{ tax, vat: tax }`, the object exports the function `tax`, so both keys share that function's
// spy. In `{ info: noop, error: noop }`, the keys are separate methods that happen to run the same
// function. Each gets its own spy, so a call of `info` does not count for `error`.

/**
 * Tells whether a key exports its function, and so shares that function's spy.
 *
 * @param fn the function that the key holds, if we know which module it comes from
 */
type IsExported = (key: ModuleVariable, fn: ModuleFunction | undefined) => boolean;

/**
 * Makes that predicate for the keys of a module's top-level literals. The module's variables are
 * read once, however many keys are asked about.
 */
export function exportTestOf(module: Module): IsExported {
  const valueOf = (variable: ModuleVariable): unknown => unwrap(valueIn(variable));
  const variables = groupBy(module.variables, valueOf);
  const keys = groupBy(
    module.properties.filter(({ holder }) => !Array.isArray(holder)),
    valueOf,
  );
  return (key, fn) => {
    // A package's function, as in `{ id: v4 }`, is there to be injected. A stub of that key must
    // not reach the package's other users.
    if (fn && !fn.module.manifest) return false;
    const value = valueOf(key);
    const names = [fn?.name, ...(variables.get(value) ?? []).map(({ note }) => note.name)];
    const keysWithSameValue = keys.get(value) ?? [];
    const holdersByOwnName = keysWithSameValue
      .filter(({ note }) => names.includes(note.name))
      .map(({ holder }) => holder);
    if (holdersByOwnName.includes(key.holder)) return true;
    // Another module's function counts only under its own name. A default export is exempt, as it
    // has no name to go by.
    if (fn && fn.module !== module && fn.name !== 'default') return false;
    const others = keysWithSameValue.filter(
      (each) => each !== key && !holdersByOwnName.includes(each.holder),
    );
    return others.every(({ holder }) => holder !== key.holder && holder === module.exports);
  };
}

const keysByFunction = memoize(({ target }: Hierarchy) =>
  groupBy(Object.keys(target), (key) => unwrap(ownValue(target, key))),
);

/**
 * Whether the object has the function under several keys, none of which is the function's own name.
 * This decides for objects that are no top-level literals, such as a factory's.
 *
 * @param hierarchy the cache key: it is made for each call of `spy`, so the keys are read once per
 * call
 */
export function isUnderSeveralKeys(hierarchy: Hierarchy, fn: Callable): boolean {
  const keys = keysByFunction(hierarchy).get(fn) ?? [];
  return (
    keys.length > 1 && !keys.includes((interceptorOf(fn)?.key as string | undefined) ?? nameOf(fn))
  );
}
