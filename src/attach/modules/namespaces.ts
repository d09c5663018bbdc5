import { getRunner } from '../../core/runner';
import { attempt, isFunction, isModule, isObject, isPlainObject } from '../../language/reflection';
import { shared } from '../../language/shared';
import { declaredInterceptorOf } from './loaded/interceptor';
import { updateIndex } from './loaded/lookup';
import type { ExportNote } from './loaded/manifest';
import {
  defaultOf,
  loadedModules,
  modules,
  modulesNamedBy,
  packageAt,
  packageNamed,
  type Module,
} from './loaded/registry';

// Which objects are namespaces, and of which module.

/** The rewritten module whose namespace or exports this is, or a copy or a partial mock of those. */
export function moduleOf(namespace: object): Module | undefined {
  const module = modules.isInUse ? ownModuleOf(namespace) : undefined;
  // A `.vue` file only passes on its script, if that is in another language or another file.
  const index = module?.manifest?.stars?.find((each) =>
    module.manifest!.imports[each]!.from.includes('vue&type=script'),
  );
  const script = index === undefined ? undefined : module!.imports[index];
  return (script && ownModuleOf(script)) ?? module;
}

function ownModuleOf(namespace: object): Module | undefined {
  const exports = behindCopy(namespace);
  const known = modules.byExports.get(exports);
  if (known || !(isModule(namespace) || modules.imported.has(namespace))) return known;
  if (!lookAlikes.has(namespace)) {
    const found =
      lookAlikeOf(namespace) ?? (exports === namespace ? undefined : lookAlikeOf(exports));
    lookAlikes.set(namespace, found);
  }
  return lookAlikes.get(namespace);
}

function lookAlikeOf(namespace: object): Module | undefined {
  const keys = new Set(isPlainObject(namespace) ? keysOf(namespace) : []);
  if (keys.size === 0) return undefined;
  const imported = modules.imported.get(namespace);
  const named = imported ? modulesNamedBy(imported) : [];
  // A mock's factory may add keys, and is imported by the module's name.
  return (
    named.find((each) => exportsAlike(each, namespace, keys, true)) ??
    loadedModules().find((each) => exportsAlike(each, namespace, keys, false))
  );
}

const lookAlikes = shared('look-alikes', () => new WeakMap<object, Module | undefined>());

/** Importing CommonJS gives a copy of its exports, with the object itself as the default. */
export function behindCopy(namespace: object): object {
  const inner = modules.byExports.has(namespace) ? undefined : defaultOf(namespace);
  if (
    !isObject(inner) ||
    !isPlainObject(namespace) ||
    (modules.literals.has(inner) && !modules.byExports.has(inner))
  )
    return namespace;
  const keys = keysOf(namespace).filter((key) => key !== 'default' && key !== 'module.exports');
  // With no other key, it may as well be an ES module that has a default export alone.
  const isCopy =
    keys.length > 0
      ? keys.every((key) => key in inner)
      : modules.byExports.has(inner) || !isModule(namespace) || showsKeysOf(inner, namespace);
  return isCopy ? inner : namespace;
}

/** Vitest's namespace of CommonJS answers for keys that it does not list. */
function showsKeysOf(exports: object, namespace: object): boolean {
  const key = keysOf(exports).find((each) => each !== 'default' && !(each in Object.prototype));
  return key !== undefined && key in namespace;
}

export function keysOf(namespace: object): string[] {
  const keys = isFunction(namespace)
    ? Object.keys(namespace)
    : Object.getOwnPropertyNames(namespace);
  // A hidden getter is mostly there to warn of an export that is gone.
  const isHidden = (key: string): boolean => {
    const { get, enumerable } =
      attempt(() => Reflect.getOwnPropertyDescriptor(namespace, key)) ?? {};
    return get !== undefined && !enumerable;
  };
  return keys.filter((key) => key !== '__esModule' && !isHidden(key));
}

/** For CommonJS, Vitest gives all its exports, but lists only those that Node could find in its text. */
export function exportNamesOf(namespace: object): string[] {
  const inner = behindCopy(namespace);
  const more = inner === namespace ? [] : keysOf(inner).filter((key) => key in namespace);
  return [...new Set([...keysOf(namespace), ...more])];
}

/** It has that module's names, and either one of its functions or all of its values. */
function exportsAlike(
  module: Module,
  namespace: object,
  keys: ReadonlySet<string>,
  mayHaveMore: boolean,
): boolean {
  const { exports, imports, manifest, variables } = module;
  const own = manifest!.exports;
  if (!own.every(({ name }) => keys.has(name))) return false;
  const passedOn = (manifest!.stars ?? []).flatMap((index) => keysOf(imports[index] ?? {}));
  const names = exports
    ? keysOf(exports)
    : [...own.map(({ name }) => name), ...passedOn.filter((name) => name !== 'default')];
  const hasMore = new Set(names).size < keys.size;
  if ((hasMore && !mayHaveMore) || !names.every((name) => keys.has(name))) return false;
  const valueAt = (object: object, key: string): unknown =>
    attempt(() => Reflect.get(object, key) as unknown);
  if ([...keys].some((key) => declaredInterceptorOf(valueAt(namespace, key))?.module === module))
    return true;
  // Only a real ES module has to be found by its values.
  const isSame = ({ name, variable, import: index, key }: ExportNote): boolean => {
    if (variable !== undefined)
      return Object.is(variables[variable]!.read(), valueAt(namespace, name));
    const source = index === undefined ? undefined : imports[index];
    return (
      !source || key === undefined || Object.is(valueAt(source, key), valueAt(namespace, name))
    );
  };
  return !exports && !hasMore && !!manifest!.stars && own.every(isSame);
}

/** The specifier by which rewritten code has imported it, if it is no rewritten module itself. */
export function specifierOf(object: object): string | undefined {
  // It may be a namespace inside a package's, which is noted with the index.
  if (!modules.imported.has(object) && !modules.byExports.has(object) && isModule(object))
    updateIndex();
  const { from, defaultOf: outer } = modules.imported.get(object) ?? {};
  if (from === undefined || moduleOf(object)) return undefined;
  // The default of CommonJS is its exports. That of the project's own module is one export of it.
  const isExports =
    !outer || behindCopy(outer) === object || (packageNamed(from) && !moduleOf(outer));
  return isExports ? from : undefined;
}

/** Whether its keys stand for functions, wherever those are called from, and not for its methods. */
export function isNamespace(object: object): boolean {
  if (!modules.isInUse || getRunner().isCoreModule(object)) return false;
  const isOne = (): boolean =>
    isPlainObject(object) &&
    (isModule(object) || moduleOf(object) !== undefined || specifierOf(object) !== undefined);
  return attempt(isOne) ?? false;
}

/** The module or the package that a namespace is called after. */
export function originOf(namespace: object): Module | undefined {
  if (!modules.isInUse) return undefined;
  const specifier = specifierOf(namespace);
  return specifier === undefined ? moduleOf(namespace) : packageAt(specifier);
}
