import { attempt, isFunction, isModule, isObject, isPlainObject } from '../../language/reflection';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { modules, type Module, type ModuleFunction } from './module-registry';

/** A function as a namespace offers it: under the name of its export, or else under its own. */
export interface Export {
  readonly key: string;
  readonly fn: ModuleFunction;
}

export function moduleFunctionOf(value: unknown): ModuleFunction | undefined {
  return isFunction(value) ? modules.functions.get(unwrap(value)) : undefined;
}

/** The module whose namespace or exports this is. Undefined for a barrel that was not rewritten. */
export function moduleOf(namespace: object): Module | undefined {
  if (!modules.isInUse) return undefined;
  // Importing CommonJS gives a copy of its exports, with the object itself as the default.
  const inner =
    isNamespace(namespace) && Object.hasOwn(namespace, 'default')
      ? attempt(() => (namespace as { default?: unknown }).default)
      : undefined;
  const known = modules.byExports.get(namespace);
  const isCopy =
    isObject(inner) && isPlainObject(inner) && Object.keys(inner).every((key) => key in namespace);
  if (isCopy && modules.byExports.has(inner)) return modules.byExports.get(inner);
  return known ?? (isModule(namespace) ? moduleWithExportsOf(namespace) : undefined);
}

/** What `spy` covers of a namespace: the functions that it exports, and those that its module keeps to itself. */
export function functionsOf(namespace: object): Export[] {
  if (!isNamespace(namespace)) return [];
  const exported = entriesOf(namespace).flatMap(([key, value]) => {
    const fn = moduleFunctionOf(value);
    return fn ? { key, fn } : [];
  });
  const inner = (moduleOf(namespace)?.functions ?? []).filter(
    (fn) =>
      (fn.isDeclared || isClass(fn.original)) &&
      !exported.some((each) => each.fn === fn && each.key === fn.name),
  );
  return [...exported, ...inner.map((fn) => ({ key: fn.name, fn }))];
}

/** What `spyOn` finds under that name. `module.exports` may also be a function or a class. */
export function functionNamed(namespace: object, key: PropertyKey): ModuleFunction | undefined {
  const exported = functionsOf(namespace).find((each) => each.key === key)?.fn;
  return (
    exported ??
    (key in namespace ? undefined : moduleOf(namespace)?.functions.find(({ name }) => name === key))
  );
}

function isNamespace(object: object): boolean {
  if (!modules.isInUse) return false;
  return (
    attempt(
      () =>
        isPlainObject(object) &&
        (isModule(object) || modules.byExports.has(object) || Object.hasOwn(object, 'default')),
    ) ?? false
  );
}

/** In an import circle, an export may not be there yet. */
function entriesOf(namespace: object): [string, unknown][] {
  const keys = Object.getOwnPropertyNames(namespace).filter((key) => key !== '__esModule');
  return keys.map((key) => [key, attempt(() => (namespace as Record<string, unknown>)[key])]);
}

function moduleWithExportsOf(namespace: object): Module | undefined {
  const entries = new Map(entriesOf(namespace));
  const hasThose = ({ exports, passesOn }: Module): boolean =>
    (passesOn || exports.length === entries.size) &&
    exports.every(
      ([name, read]) => entries.has(name) && Object.is(entries.get(name), attempt(read)),
    );
  return [...entries.values()]
    .filter(isObject)
    .flatMap((value) => modules.byExportedValue.get(unwrap(value)) ?? [])
    .find(hasThose);
}
