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

// Tells whether an object is a module's namespace, and of which module or package.

/**
 * The transformed module that the object belongs to. The object may be its namespace, its exports,
 * or a copy or a partial mock of those.
 */
export function moduleOf(namespace: object): Module | undefined {
  const module = modules.isInUse ? ownModuleOf(namespace) : undefined;
  // A `.vue` file only re-exports its script, if that script is in another language or another
  // file. The script's module is the one we want then.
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

/** Finds the module of a namespace that is not registered, by comparing their exports. */
function lookAlikeOf(namespace: object): Module | undefined {
  const keys = new Set(isPlainObject(namespace) ? keysOf(namespace) : []);
  if (keys.size === 0) return undefined;
  const imported = modules.imported.get(namespace);
  const named = imported ? modulesNamedBy(imported) : [];
  // A mock's factory may add keys. So allow extra keys for a module that the import names.
  return (
    named.find((each) => exportsAlike(each, namespace, keys, true)) ??
    loadedModules().find((each) => exportsAlike(each, namespace, keys, false))
  );
}

const lookAlikes = shared('look-alikes', () => new WeakMap<object, Module | undefined>());

/**
 * The CommonJS exports behind a namespace, or else the namespace itself. Importing CommonJS gives a
 * copy of its exports, with the original object as `default`.
 */
export function behindCopy(namespace: object): object {
  const inner = modules.byExports.has(namespace) ? undefined : defaultOf(namespace);
  if (
    !isObject(inner) ||
    !isPlainObject(namespace) ||
    (modules.literals.has(inner) && !modules.byExports.has(inner))
  )
    return namespace;
  const keys = keysOf(namespace).filter((key) => key !== 'default' && key !== 'module.exports');
  // A namespace with no key but `default` may also be an ES module that has only a default export.
  const isCopy =
    keys.length > 0
      ? keys.every((key) => key in inner)
      : modules.byExports.has(inner) || !isModule(namespace) || showsKeysOf(inner, namespace);
  return isCopy ? inner : namespace;
}

/**
 * Whether the namespace has keys of the exports without listing them, as Vitest's does for
 * CommonJS.
 */
function showsKeysOf(exports: object, namespace: object): boolean {
  const key = keysOf(exports).find((each) => each !== 'default' && !(each in Object.prototype));
  return key !== undefined && key in namespace;
}

export function keysOf(namespace: object): string[] {
  const keys = isFunction(namespace)
    ? Object.keys(namespace)
    : Object.getOwnPropertyNames(namespace);
  // Skip a non-enumerable getter: most are there only to warn that an export was removed.
  const isHidden = (key: string): boolean => {
    const { get, enumerable } =
      attempt(() => Reflect.getOwnPropertyDescriptor(namespace, key)) ?? {};
    return get !== undefined && !enumerable;
  };
  return keys.filter((key) => key !== '__esModule' && !isHidden(key));
}

/**
 * The names of all exports. For CommonJS, Vitest's namespace gives every export, but lists only
 * those that Node could find in the source text.
 */
export function exportNamesOf(namespace: object): string[] {
  const inner = behindCopy(namespace);
  const more = inner === namespace ? [] : keysOf(inner).filter((key) => key in namespace);
  return [...new Set([...keysOf(namespace), ...more])];
}

/**
 * Whether the namespace looks like that module's. It must have all of the module's export names,
 * and either one of its functions or all of its values.
 */
function exportsAlike(
  module: Module,
  namespace: object,
  keys: ReadonlySet<string>,
  mayHaveMore: boolean,
): boolean {
  const { exports, imports, manifest, variables } = module;
  const own = manifest!.exports;
  if (!own.every(({ name }) => keys.has(name))) return false;
  const reexported = (manifest!.stars ?? []).flatMap((index) => keysOf(imports[index] ?? {}));
  const names = exports
    ? keysOf(exports)
    : [...own.map(({ name }) => name), ...reexported.filter((name) => name !== 'default')];
  const hasMore = new Set(names).size < keys.size;
  if ((hasMore && !mayHaveMore) || !names.every((name) => keys.has(name))) return false;
  const valueAt = (object: object, key: string): unknown =>
    attempt(() => Reflect.get(object, key) as unknown);
  if ([...keys].some((key) => declaredInterceptorOf(valueAt(namespace, key))?.module === module))
    return true;
  // Only a native ES module has to be recognised by its values, as it cannot hand us its namespace.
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

/**
 * The specifier by which transformed code has imported the object. Undefined if the object belongs
 * to a transformed module.
 */
export function specifierOf(object: object): string | undefined {
  // The object may be a namespace inside a package's namespace. Those are registered only when the
  // index is updated.
  if (!modules.imported.has(object) && !modules.byExports.has(object) && isModule(object))
    updateIndex();
  const { from, defaultOf: outer } = modules.imported.get(object) ?? {};
  if (from === undefined || moduleOf(object)) return undefined;
  // The default export of CommonJS is all its exports, so it counts as the module. The default
  // export of the project's own module is just one export, so it does not.
  const isExports =
    !outer || behindCopy(outer) === object || (packageNamed(from) && !moduleOf(outer));
  return isExports ? from : undefined;
}

/**
 * Whether the object is a namespace. A spy on a namespace's key is a spy on the function, wherever
 * that is called from. On any other object, it is a spy on a method.
 */
export function isNamespace(object: object): boolean {
  if (!modules.isInUse || getRunner().isCoreModule(object)) return false;
  const looksLikeOne = (): boolean =>
    isPlainObject(object) &&
    (isModule(object) || moduleOf(object) !== undefined || specifierOf(object) !== undefined);
  return attempt(looksLikeOne) ?? false;
}

/** The module or the package that a namespace belongs to, and is named after in messages. */
export function originOf(namespace: object): Module | undefined {
  if (!modules.isInUse) return undefined;
  const specifier = specifierOf(namespace);
  return specifier === undefined ? moduleOf(namespace) : packageAt(specifier);
}
