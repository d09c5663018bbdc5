import { isRunnerMock } from '../../../core/runner';
import { WeakIndex } from '../../../language/collections';
import {
  attempt,
  isFunction,
  isModule,
  isObject,
  isPlainObject,
} from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { unwrap } from '../../../language/stand-ins';
import { valueIn } from './redirects';
import { functionsAlong } from './properties';
import {
  defaultOf,
  isPackagesNamespace,
  modules,
  noteInnerNamespace,
  type ModuleVariable,
  type Module,
} from './registry';
import { hasExportGetters, isInnerNamespace, mayHaveNamespaceProxy } from './namespace-proxies';

// An index of the variables and imports through which code may reach a value, so that no spy has to
// go through all modules. A module is indexed once, by the first search after it has run.

/** One import of a module, by its number in the manifest. */
export interface ImportOf {
  readonly module: Module;
  readonly index: number;
}

/** The index key for variables that hold a namespace with getters, which may give any value. */
const ANY = Symbol.for('partial-spy:any value');

/**
 * Variables and namespaces are indexed by the values that they hold. They are indexed by property
 * names too, since a property may be given another value later.
 */
const index = shared('lookup', () => ({
  variables: new WeakIndex<ModuleVariable>(),
  namespaces: new WeakIndex<object>(),
  /** The variables that hold a copy of an export, by its value. */
  copies: new WeakIndex<ModuleVariable>(),
  firstImports: new WeakMap<object, { module: WeakRef<Module>; index: number }>(),
  indexed: new WeakSet<object>(),
  /** The variables that may keep a namespace proxy, and have none now. */
  withoutNamespaceProxy: [] as WeakRef<ModuleVariable>[],
}));

/**
 * Indexes the modules that have run or reassigned a variable since the last time. Returns the
 * modules that are still running, whose variables may yet change.
 */
export function updateIndex(): Module[] {
  const added = modules.notIndexed.flatMap((each) => each.deref() ?? []);
  const running = added.filter(({ hasRun }) => !hasRun);
  modules.notIndexed = running.map((module) => new WeakRef(module));
  const done = added.filter(({ hasRun }) => hasRun);
  for (const module of done) addImports(module);
  for (const variable of done.flatMap(variablesOf)) attempt(() => addVariable(variable));
  for (const module of modules.reassigning.splice(0).flatMap((each) => each.deref() ?? [])) {
    module.hasReassigned = false;
    modules.withNewExports.push(new WeakRef(module));
    for (const variable of variablesOf(module))
      if (isFunction(variable.read())) noteValue(variable, valueIn(variable));
  }
  return running;
}

export function variablesOf({ variables, properties }: Module): ModuleVariable[] {
  return [...variables, ...properties];
}

/**
 * All variables that hold one of the values, directly or inside a namespace or an object. The
 * result may include other variables too.
 */
export function variablesLeadingTo(valuesAndKeys: Iterable<unknown>): ModuleVariable[] {
  const running = updateIndex();
  const keys = [ANY, ...valuesAndKeys];
  const namespaces = new Set(keys.flatMap((key) => index.namespaces.get(key)));
  const found = [...keys, ...namespaces].flatMap((key) => index.variables.get(key));
  return [...new Set([...found, ...running.flatMap(variablesOf)])];
}

/** The first import of each namespace that may have the function, under that name or another. */
export function importsLeadingTo(fn: object, name: string): ImportOf[] {
  const running = updateIndex();
  const found = [fn, ...index.namespaces.get(fn), ...index.namespaces.get(name)].flatMap((each) => {
    const first = index.firstImports.get(each);
    const module = first?.module.deref();
    return module ? { module, index: first!.index } : [];
  });
  return [...found, ...running.flatMap(importsOf)];
}

export function importsOf(module: Module): ImportOf[] {
  return Array.from(module.imports, (_, index) => ({ module, index }));
}

/**
 * The variables that hold a copy of an export with that value. The variables of a module that has
 * run are removed from the index, so each is returned only once.
 */
export function takeCopiesOf(value: unknown): ModuleVariable[] {
  const running = updateIndex();
  return [...running.flatMap(variablesOf).filter(isCopy), ...index.copies.take(value)];
}

/** Adds a value to the index that the variable was given after its module was indexed. */
export function noteValue(variable: ModuleVariable, value: unknown): void {
  if (isObject(value) && !index.variables.get(value).includes(variable))
    index.variables.add(value, variable);
}

function isCopy({ note }: ModuleVariable): boolean {
  return note.kind === 'taken' || note.copyOf !== undefined;
}

/**
 * Whether the module's code cannot tell a namespace proxy in this variable from the real namespace.
 * If it cannot, the proxy may stay there after the spies have ended.
 */
export function mayKeepNamespaceProxy(
  { note: { use } }: ModuleVariable,
  namespace: object,
): boolean {
  if (use !== 'receiver') return use === 'read';
  return isPlainObject(namespace) && (isModule(namespace) || isCompilersCopy(namespace));
}

function isCompilersCopy(namespace: object): boolean {
  const inner = defaultOf(namespace);
  return isObject(inner) && inner !== namespace && !isModule(namespace);
}

export function noteWithoutNamespaceProxy(variable: ModuleVariable): void {
  index.withoutNamespaceProxy.push(new WeakRef(variable));
}

export function takeVariablesWithoutNamespaceProxy(): ModuleVariable[] {
  return index.withoutNamespaceProxy.splice(0).flatMap((each) => each.deref() ?? []);
}

function addImports(module: Module): void {
  module.imports.forEach((namespace, number) => {
    if (!namespace || modules.byExports.has(namespace)) return;
    const real = isCompilersCopy(namespace) ? (defaultOf(namespace) as object) : namespace;
    if (index.firstImports.get(real)?.module.deref()) return;
    for (const each of [real, namespace])
      index.firstImports.set(each, { module: new WeakRef(module), index: number });
    attempt(() => addNamespace(namespace));
  });
}

function addVariable(variable: ModuleVariable): void {
  const { note } = variable;
  const value = valueIn(variable);
  if (isCopy(variable)) index.copies.add(value, variable);
  for (const path of note.paths ?? []) {
    for (const key of path.slice(note.kind === 'namespace' ? 1 : 0))
      index.variables.add(key, variable);
    for (const each of functionsAlong(value, path, false))
      index.variables.add(unwrap(each.value), variable);
  }
  if (!isObject(value)) return;
  if (note.kind === 'namespace' && mayKeepNamespaceProxy(variable, value))
    return noteWithoutNamespaceProxy(variable);
  index.variables.add(unwrap(value), variable);
  if (isRunnerMock(value)) index.variables.add(note.name, variable);
  if (modules.promisified.has(value)) index.variables.add(modules.promisified.get(value), variable);
  if (note.kind !== 'namespace' && !isPackagesNamespace(value)) return;
  addNamespace(value);
  if (hasGetters(value)) index.variables.add(ANY, variable);
}

/**
 * Whether the namespace, or one inside it, exports through getters, whose values cannot be indexed
 * without running them.
 */
function hasGetters(namespace: object, seen = new Set<object>()): boolean {
  if (seen.has(namespace) || !mayHaveNamespaceProxy(namespace)) return false;
  seen.add(namespace);
  return Reflect.ownKeys(namespace).some((key) => {
    const descriptor = attempt(() => Reflect.getOwnPropertyDescriptor(namespace, key));
    const value: unknown = descriptor?.value;
    if (descriptor?.get) return hasExportGetters(namespace);
    return isInnerNamespace(key, value) && hasGetters(value, seen);
  });
}

function addNamespace(namespace: object): void {
  if (index.indexed.has(namespace)) return;
  index.indexed.add(namespace);
  const module = modules.byExports.get(namespace);
  const holders = new Set([namespace]);
  for (const holder of holders) {
    for (const key of Reflect.ownKeys(holder)) {
      const descriptor = attempt(() => Reflect.getOwnPropertyDescriptor(holder, key));
      const value: unknown = unwrap(descriptor?.value);
      noteInnerNamespace(holder, value);
      if (isInnerNamespace(key, value)) holders.add(value);
      // A transformed module's own writable export is replaced by assignment, so its namespace
      // needs no namespace proxy for that value.
      const isAssigned = descriptor?.writable && module?.exportNotes.has(key as string);
      if (isFunction(value) || !isAssigned) index.namespaces.add(value, namespace);
      if (!module) index.namespaces.add(key, namespace);
    }
  }
}
