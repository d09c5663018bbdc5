import { gateOf } from '../../core/spies/handles';
import {
  attempt,
  isFunction,
  isObject,
  nameOf,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { isLiveMock } from '../objects/member-spies';
import { isComponent, renderOf, renderSlotOf } from './components';
import { moduleOfClass } from './constructions';
import { exportTestOf } from './keys-of-literals';
import { declaredInterceptorOf, Interceptor, interceptorOf } from './loaded/interceptor';
import { functionsAlong } from './loaded/properties';
import {
  defaultOf,
  loadedModules,
  modules,
  packageAt,
  type ModuleVariable,
  type Module,
  type ModuleFunction,
} from './loaded/registry';
import { isTestsOwn, valueIn } from './loaded/redirects';
import {
  variablesLeadingTo,
  variablesOf,
  importsLeadingTo,
  importsOf,
  type ImportOf,
} from './loaded/lookup';
import { exportOf, mayHaveNamespaceProxy } from './loaded/namespace-proxies';
import { behindCopy, exportNamesOf, isNamespace, keysOf, moduleOf, originOf } from './namespaces';

// Finds the `ModuleFunction` that a spy can be put on, given either the function itself or a
// namespace and a key.

/** A property that holds a function. */
interface FunctionProperty {
  readonly holder: object;
  readonly key: string;
}

/**
 * A function of a namespace. The key is the name of its export, or its own name if it is not
 * exported.
 */
export interface Export {
  readonly key: string;
  readonly fn: ModuleFunction;
  /**
   * The property that holds the function. It needs the handle too, for code that reads it without
   * going through a transformed import.
   */
  readonly at?: FunctionProperty | undefined;
  /**
   * Set if a trace names the function's calls as those of a method in that property. Users keep
   * those names in snapshots (trace format 1).
   */
  readonly asMethod?: FunctionProperty | undefined;
}

/**
 * The record of a function. A declared function gets one on demand. For any other function, the
 * result is undefined until a search has found it.
 */
export function moduleFunctionOf(value: unknown): ModuleFunction | undefined {
  const real = unwrap(value);
  if (!isFunction(real)) return undefined;
  const declared = modules.functions.has(real) ? undefined : declaredInterceptorOf(real);
  if (declared)
    modules.functions.set(real, {
      module: declared.module,
      name: declared.key as string,
      original: real,
    });
  return modules.functions.get(real);
}

/**
 * The record of the function in `value`, made now if there is none. Undefined if the value is no
 * function, or is another tool's mock or another object's handle.
 */
function functionFor(
  value: unknown,
  module: Module,
  name: string,
  variable?: ModuleVariable,
): ModuleFunction | undefined {
  const given = variable?.note.kind === 'called' ? interceptLate(variable, name) : renderOf(value);
  const original = unwrap(given);
  if (!isFunction(original)) return undefined;
  const known = moduleFunctionOf(original);
  if (known && (given === original || !gateOf(given)?.isLive || known.gate === gateOf(given)))
    return known;
  if (isOthersMock(given) || isOthersMock(original)) return undefined;
  const fn = { module, name, original, variable };
  modules.functions.set(original, fn);
  return fn;
}

/**
 * Gives the function in that variable an interceptor. A function that its module only calls by name
 * gets none until a spy asks for it.
 */
function interceptLate(variable: ModuleVariable, name: string): unknown {
  const value = variable.read();
  if (isFunction(value) && !interceptorOf(value) && !isLiveMock(value))
    variable.write(new Interceptor(value, variable.module, 'function', name, undefined).proxy);
  return valueIn(variable);
}

/**
 * Whether the value is a mock and no real function. A function with an interceptor may look like a
 * mock, because it shows a member's spy, but it is real all the same.
 */
function isOthersMock(value: unknown): boolean {
  return isLiveMock(value) && !interceptorOf(value);
}

function exportAt(holder: object, key: string, module: Module | undefined): Export | undefined {
  const value = attempt(() => exportOf(holder, key));
  const note = module?.exportNotes.get(key);
  const isOwn = module && (!module.manifest || (note !== undefined && note.import === undefined));
  // Look for where the function comes from: a barrel file only re-exports it, and a spec that is
  // not transformed may have a copy of the namespace.
  const found =
    !isOwn && isFunction(value) && !isOthersMock(value) ? locateFunction(value) : undefined;
  const fn =
    found?.fn ?? (module ? functionFor(value, module, key) : moduleFunctionOf(renderOf(value)));
  // A module's own exports are tracked as its variables, so they need no `at`.
  const at = renderSlotOf(value) ?? (module?.exports === holder ? undefined : { holder, key });
  return (
    fn && {
      key,
      fn,
      at,
      asMethod: isFunction(value) && holdsAsMethod(holder, key) ? { holder, key } : undefined,
    }
  );
}

/**
 * Whether a trace names the function as a method of the holder. It does for an object literal, and
 * for a package's own exports unless they are locked.
 */
function holdsAsMethod(holder: object, key: string): boolean {
  if (!isNamespace(holder)) return true;
  if (moduleOf(holder) || behindCopy(holder) !== holder) return false;
  return Reflect.getOwnPropertyDescriptor(holder, key)?.configurable === true;
}

/**
 * The keys that stand for module functions. For a namespace, that is every key. For an exported
 * literal, it is those that hold a variable or a declared function, as in `export default { tax }`.
 */
function functionKeysOf(object: object): [keys: string[], module: Module | undefined] | undefined {
  if (isNamespace(object)) return [exportNamesOf(object), originOf(object)];
  const module = modules.literals.get(object) ?? modules.byExports.get(object);
  if (!module || isClass(object)) return undefined;
  const isExported = exportTestOf(module);
  const isExport = (variable: ModuleVariable): boolean => {
    const value = unwrap(valueIn(variable));
    if (isComponent(value)) return true;
    // The tracked properties of a literal were all given a variable. Those of a function may be its
    // own methods, so they need a closer look.
    const isVariable =
      !isFunction(object) ||
      declaredInterceptorOf(value) !== undefined ||
      module.variables.some((each) => valueIn(each) === value);
    return (
      isVariable && isExported(variable, isFunction(value) ? locateFunction(value)?.fn : undefined)
    );
  };
  const variables = module.properties.filter(
    (variable) => variable.holder === object && isExport(variable),
  );
  return [variables.map(({ note }) => note.name), module];
}

/** The functions that the module's own variables hold now. */
function innerFunctionsOf(module: Module | undefined, name?: PropertyKey): Export[] {
  return (module?.variables ?? []).flatMap((variable) => {
    const { kind, name: key } = variable.note;
    const isWanted =
      name === undefined
        ? ['hoisted', 'called', 'own'].includes(kind)
        : key === name && kind !== 'namespace';
    const value = isWanted ? valueIn(variable) : undefined;
    const fn = isWanted && functionFor(value, module!, key, variable);
    return fn ? { key, fn, at: renderSlotOf(value) } : [];
  });
}

/**
 * The functions that `spy(namespace)` covers: those that the module exports, and those that it does
 * not.
 */
export function functionsOf(object: object): Export[] {
  if (!modules.isInUse) return [];
  const ownModule = modules.byExports.get(object);
  // A CommonJS module may export functions that no variable holds, as in `exports.f = () => {}`.
  if (ownModule?.actor === object && ownModule.exports)
    return [
      ...functionsOf(ownModule.exports).filter(({ fn }) => fn.module === ownModule),
      ...(isNamespace(ownModule.exports) ? [] : innerFunctionsOf(ownModule)),
    ];
  const [keys = [], module] = functionKeysOf(object) ?? [];
  const exported = keys.flatMap((key) => exportAt(object, key, module) ?? []);
  const inner = isNamespace(object) ? innerFunctionsOf(moduleOf(object)) : [];
  const byKey = new Map(exported.map(({ key, fn }) => [key, fn]));
  return [...exported, ...inner.filter(({ key, fn }) => byKey.get(key) !== fn)];
}

/**
 * The function that `spyOn(namespace, key)` spies on. No other export is read, so no other getter
 * runs.
 */
export function functionNamed(object: object, key: PropertyKey): Export | undefined {
  if (!modules.isInUse || typeof key !== 'string') return undefined;
  const [keys = [], module] = functionKeysOf(object) ?? [];
  if (keys.includes(key)) return exportAt(object, key, module);
  return key in object ? undefined : innerFunctionsOf(moduleOf(object) ?? module, key)[0];
}

/**
 * Finds the module or package from which transformed code has the function. Undefined if no import
 * or variable of transformed code is seen to reach it.
 */
export function locateFunction(original: Callable): Export | undefined {
  const known = moduleFunctionOf(original);
  if (known) return { key: known.name, fn: known };
  const name = nameOf(original);
  // Give up on a global such as `fetch`: code calls it by its global name, so putting a handle in a
  // variable that also holds it would miss those calls.
  if (
    !modules.isInUse ||
    isOthersMock(original) ||
    attempt(() => ownValue(globalThis, name)) === original
  )
    return undefined;
  const indexed = search(
    original,
    importsLeadingTo(original, name),
    variablesLeadingTo([original, name]),
  );
  if (indexed) return indexed;
  // The index does not know a function that only a getter gives, or that was assigned from outside
  // its module. So search all modules.
  const loaded = loadedModules();
  return search(original, loaded.flatMap(importsOf), loaded.flatMap(variablesOf));
}

/**
 * The record of a function or class that no variable holds, but whose interceptor or constructor
 * guard sees its calls all the same.
 */
export function unlistedFunction(original: Callable): Export | undefined {
  const { module = moduleOfClass(original), key = nameOf(original) } =
    interceptorOf(original) ?? {};
  const fn = module && functionFor(original, module, String(key));
  return fn && { key: fn.name, fn };
}

function search(
  original: Callable,
  imports: ImportOf[],
  variables: ModuleVariable[],
): Export | undefined {
  const name = nameOf(original);
  const testsFirst = <T extends { module: Module }>(items: T[]): T[] =>
    items.toSorted((a, b) => Number(b.module.isTest) - Number(a.module.isTest));
  const outsideTests = variables.filter(({ module }) => !module.isTest);
  // A getter may load more modules. So try the function's own name and the data properties first,
  // and later only those getters that some code reads.
  return (
    findInImports(original, imports, (namespace) => [name, ...dataKeysOf(namespace)]) ??
    findAlongPaths(original, testsFirst(variables)) ??
    findInVariables(original, outsideTests, ['called', 'own', 'alias', 'taken']) ??
    findInImports(original, testsFirst(imports), (_, keys) => keys) ??
    findInVariables(original, variables, ['called', 'own', 'taken'])
  );
}

function dataKeysOf(namespace: object): string[] {
  return keysOf(namespace).filter((key) => attempt(() => isFunction(ownValue(namespace, key))));
}

function findInImports(
  original: Callable,
  imports: readonly ImportOf[],
  keysToTry: (namespace: object, keysRead: readonly string[]) => readonly string[],
): Export | undefined {
  for (const { module, index } of imports) {
    const namespace = module.imports[index];
    if (!namespace || moduleOf(namespace)) continue;
    const { from, keys } = module.manifest!.imports[index]!;
    const named = (key: string, at?: Export['at']): Export | undefined => {
      const name = key === 'default' ? nameOf(original) : key;
      const fn = functionFor(original, packageAt(from), name);
      return fn && { key, fn, at };
    };
    if (namespace === original) return named('default');
    for (const holder of [namespace, defaultOf(namespace)].filter(isObject)) {
      const holds = (key: string): boolean =>
        unwrap(attempt(() => key in holder && (Reflect.get(holder, key) as unknown))) === original;
      const key = keysToTry(holder, keys).find(holds);
      // An instance or a class cannot have a namespace proxy, so its property has to get the
      // handle.
      if (key !== undefined)
        return named(key, mayHaveNamespaceProxy(holder) ? undefined : { holder, key });
    }
  }
  return undefined;
}

/**
 * Finds the function along the chains of keys that code reads from a variable, as for
 * `spy(api.get)`.
 */
function findAlongPaths(
  original: Callable,
  variables: readonly ModuleVariable[],
): Export | undefined {
  for (const variable of variables.filter((each) => !isTestsOwn(each))) {
    for (const path of variable.note.paths ?? []) {
      const at = functionsAlong(variable.read(), path, path.at(-1) === nameOf(original)).find(
        ({ value }) => value === original,
      );
      const namespace = variable.module.imports[variable.note.import ?? -1];
      const fn =
        at && functionFor(original, (namespace && originOf(namespace)) ?? variable.module, at.key);
      if (fn) return { key: at.key, fn, at };
    }
  }
  return undefined;
}

function findInVariables(
  original: Callable,
  variables: readonly ModuleVariable[],
  kinds: readonly string[],
): Export | undefined {
  for (const variable of variables) {
    const holds = kinds.includes(variable.note.kind) && valueIn(variable) === original;
    const fn = holds && functionFor(original, variable.module, variable.note.name, variable);
    if (fn) return { key: fn.name, fn, at: modules.takenFrom.get(original) };
  }
  return undefined;
}
