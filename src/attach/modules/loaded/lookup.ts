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
import { valueIn } from './leads';
import { functionsAlong } from './properties';
import {
  defaultOf,
  isPackagesNamespace,
  modules,
  noteInnerNamespace,
  type Cell,
  type Module,
} from './registry';
import { hasExportGetters, isInnerNamespace, mayHaveView } from './views';

// Finds the variables and imports that may lead to a value, so that no spy has to go through all
// modules. A module is indexed once, by the first search after it has run.

/** One import of a module, by its number in the manifest. */
export interface ImportOf {
  readonly module: Module;
  readonly index: number;
}

/** The key of the variables whose namespace may give any value. */
const ANY = Symbol.for('partial-spy:any value');

/** Each of these is by a value, and by a property's name too, as a property may be given another value. */
const index = shared('lookup', () => ({
  cells: new WeakIndex<Cell>(),
  namespaces: new WeakIndex<object>(),
  /** The variables that were given an export, by its value. */
  copies: new WeakIndex<Cell>(),
  firstImports: new WeakMap<object, { module: WeakRef<Module>; index: number }>(),
  indexed: new WeakSet<object>(),
  /** The variables that may keep a view, and have none. */
  withoutView: [] as WeakRef<Cell>[],
}));

/** Returns the modules that are still running, whose variables may yet change. */
export function updateIndex(): Module[] {
  const added = modules.notIndexed.flatMap((each) => each.deref() ?? []);
  const running = added.filter(({ hasRun }) => !hasRun);
  modules.notIndexed = running.map((module) => new WeakRef(module));
  const done = added.filter(({ hasRun }) => hasRun);
  for (const module of done) addImports(module);
  for (const cell of done.flatMap(cellsOf)) attempt(() => addCell(cell));
  for (const module of modules.reassigning.splice(0).flatMap((each) => each.deref() ?? [])) {
    module.hasReassigned = false;
    for (const cell of cellsOf(module)) if (isFunction(cell.read())) noteValue(cell, valueIn(cell));
  }
  return running;
}

export function cellsOf({ variables, properties }: Module): Cell[] {
  return [...variables, ...properties];
}

/** All that hold one of the values, or a namespace or an object with one in it; and some more. */
export function cellsLeadingTo(valuesAndKeys: Iterable<unknown>): Cell[] {
  const running = updateIndex();
  const keys = [ANY, ...valuesAndKeys];
  const namespaces = new Set(keys.flatMap((key) => index.namespaces.get(key)));
  const found = [...keys, ...namespaces].flatMap((key) => index.cells.get(key));
  return [...new Set([...found, ...running.flatMap(cellsOf)])];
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

/** The variables that were given an export with that value. Those of a module that has run come only once. */
export function takeCopiesOf(value: unknown): Cell[] {
  const running = updateIndex();
  return [...running.flatMap(cellsOf).filter(isCopy), ...index.copies.take(value)];
}

/** Tells the index of a value that a variable has been given since. */
export function noteValue(cell: Cell, value: unknown): void {
  if (isObject(value) && !index.cells.get(value).includes(cell)) index.cells.add(value, cell);
}

function isCopy({ note }: Cell): boolean {
  return note.kind === 'taken' || note.copyOf !== undefined;
}

/** Whether its code cannot tell a view from the namespace, so that the view may outlast a spy. */
export function mayKeepView({ note: { use } }: Cell, namespace: object): boolean {
  if (use !== 'receiver') return use === 'read';
  return isPlainObject(namespace) && (isModule(namespace) || isCompilersCopy(namespace));
}

function isCompilersCopy(namespace: object): boolean {
  const inner = defaultOf(namespace);
  return isObject(inner) && inner !== namespace && !isModule(namespace);
}

export function noteWithoutView(cell: Cell): void {
  index.withoutView.push(new WeakRef(cell));
}

export function takeCellsWithoutView(): Cell[] {
  return index.withoutView.splice(0).flatMap((each) => each.deref() ?? []);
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

function addCell(cell: Cell): void {
  const { note } = cell;
  const value = valueIn(cell);
  if (isCopy(cell)) index.copies.add(value, cell);
  for (const path of note.paths ?? []) {
    for (const key of path.slice(note.kind === 'namespace' ? 1 : 0)) index.cells.add(key, cell);
    for (const each of functionsAlong(value, path, false))
      index.cells.add(unwrap(each.value), cell);
  }
  if (!isObject(value)) return;
  if (note.kind === 'namespace' && mayKeepView(cell, value)) return noteWithoutView(cell);
  index.cells.add(unwrap(value), cell);
  if (isRunnerMock(value)) index.cells.add(note.name, cell);
  if (modules.promisified.has(value)) index.cells.add(modules.promisified.get(value), cell);
  if (note.kind !== 'namespace' && !isPackagesNamespace(value)) return;
  addNamespace(value);
  if (hasGetters(value)) index.cells.add(ANY, cell);
}

/** What a getter gives is not known until it runs. */
function hasGetters(namespace: object, seen = new Set<object>()): boolean {
  if (seen.has(namespace) || !mayHaveView(namespace)) return false;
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
      // A module's own export is assigned to, and needs no view.
      const isAssigned = descriptor?.writable && module?.exportNotes.has(key as string);
      if (isFunction(value) || !isAssigned) index.namespaces.add(value, namespace);
      if (!module) index.namespaces.add(key, namespace);
    }
  }
}
