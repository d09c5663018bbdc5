import { on } from '../../core/moments';
import { groupBy, memoize, WeakIndex } from '../../language/collections';
import { attempt, isFunction, isModule, ownValue } from '../../language/reflection';
import { shared } from '../../language/shared';
import { unwrap } from '../../language/stand-ins';
import { replacementsIn } from '../values/replacements';
import { declaredInterceptorOf } from './loaded/interceptor';
import type { ExportNote } from './loaded/manifest';
import { loadedModules, modules, type Cell, type Module } from './loaded/registry';
import { leads, valueIn, type Override } from './loaded/leads';
import { noteValue, takeCopiesOf } from './loaded/lookup';
import { noteChange, refreshCells } from './loaded/refresh';
import { behindCopy, keysOf, moduleOf, specifierOf } from './namespaces';

// What `replace` on a namespace is on: the variable behind a key, whichever import or barrel leads to it.

const variables = shared('variables', () => ({
  ofCells: new WeakMap<Cell, Variable>(),
  ofPackages: new WeakMap<object, Map<string, Variable>>(),
  /** By a namespace and its key. */
  found: new WeakMap<object, Map<string, Variable>>(),
  /** The variables that were given its value by an import. */
  copies: new WeakIndex<Cell>(),
}));

/** A top-level variable of a rewritten module; or, with no cell, an export of a package. */
export class Variable implements Override {
  original: unknown;
  /** Shows the variable under any key, so that a replacement is put on it as on a property. */
  readonly holder: object = new Proxy(
    {},
    {
      get: (_, key) => (key === VALUE ? this.read() : undefined),
      getOwnPropertyDescriptor: () => ({
        value: this.read(),
        writable: true,
        enumerable: true,
        configurable: true,
      }),
      defineProperty: (_, _key, { value }) => (this.write(value), true),
    },
  );
  /** Of a package's export, while it is replaced. */
  private value: unknown;

  constructor(
    readonly cell: Cell | undefined,
    private readonly readExport?: () => unknown,
  ) {}

  read(): unknown {
    if (this.cell) return valueIn(this.cell);
    return leads.overrides.has(this) ? this.value : this.readExport!();
  }

  isBehind(namespace: object, key: string): boolean {
    return variableBehind(namespace, key) === this;
  }

  private write(value: unknown): void {
    const now = this.read();
    const cells = this.cellsHolding(now);
    if (!leads.overrides.has(this)) this.original = now;
    if (Object.is(value, this.original)) leads.overrides.delete(this);
    else leads.overrides.add(this);
    this.value = value;
    for (const cell of cells) {
      cell.write(value);
      noteValue(cell, value);
    }
    noteChange(this.original, now, value);
    refreshCells();
  }

  /** Its own, those that took it from an import, and the CommonJS exports that are copies of any of them. */
  private cellsHolding(value: unknown): Cell[] {
    const hasValue = (cell: Cell): boolean => Object.is(valueIn(cell), value);
    const fresh = takeCopiesOf(value);
    for (const cell of fresh) if (cell.module.hasRun) variables.copies.add(variableIn(cell), cell);
    const taken = [...fresh, ...variables.copies.get(this)].filter(
      (cell) => hasValue(cell) && variableIn(cell) === this,
    );
    const cells = this.cell ? [this.cell, ...taken] : taken;
    const isCopy = (copy: Cell, cell: Cell): boolean =>
      copy.holder === cell.module.exports
        ? cellOfExport(cell.module, copy.note.name) === cell
        : isFunction(value) && valueIn(copy) === value && copy.note.name === cell.note.name;
    return cells.flatMap((cell) => [
      cell,
      ...cell.module.properties.filter((copy) => isCopy(copy, cell)),
    ]);
  }
}

/** The key of a variable's holder. */
export const VALUE = 'value';

// A teardown hook that assigns to the variable ends its replacement with no write of ours.
on('restored', 'variables', () => {
  for (const override of leads.overrides)
    if (
      replacementsIn((override as Variable).holder).length === 0 &&
      leads.overrides.delete(override)
    )
      noteChange(override.original);
  refreshCells();
});

/** Undefined if the object is no namespace, or has no such export or variable. */
export function variableBehind(
  namespace: object,
  key: string,
  tried: Tried = new Map(),
): Variable | undefined {
  const known = variables.found.get(namespace)?.get(key);
  if (known || tried.get(namespace) === key) return known;
  const variable = findVariable(namespace, key, tried.set(namespace, key));
  const found = variables.found.get(namespace) ?? new Map<string, Variable>();
  if (variable) variables.found.set(namespace, found.set(key, variable));
  return variable;
}

/** The namespaces that one search has been to, each with the key. Imports may go in a circle. */
type Tried = Map<object, string>;

function findVariable(namespace: object, key: string, tried: Tried): Variable | undefined {
  if (!modules.isInUse) return undefined;
  const module = moduleOf(namespace);
  const isImported = specifierOf(namespace) !== undefined || isModule(namespace);
  if (!module && !isImported) return variableOfLiteral(namespace, key);
  if (!(key in namespace)) {
    const inner = module?.variables.find(
      ({ note }) => note.name === key && note.kind !== 'namespace',
    );
    return inner && variableIn(inner);
  }
  const value = attempt(() => Reflect.get(namespace, key) as unknown);
  const cell = cellThatShows(namespace, key, value, module) ?? (module && cellBehind(module, key));
  // A partial mock may have another value there.
  if (cell && isValueOf(variableIn(cell), value)) return variableIn(cell);
  const isInCircle = module?.imports.some((each) => each !== namespace && tried.has(each!));
  const passed = module && passedOnBy(module, namespace, key, value, tried);
  // The search may yet find it on another way.
  if (passed ?? isInCircle) return passed;
  return exportOfPackage(key === 'default' ? namespace : behindCopy(namespace), key);
}

/** A copy may still hold what a replaced variable did. */
function isValueOf(variable: Variable, given: unknown): boolean {
  const value = unwrap(given);
  const wasReplaced = leads.overrides.has(variable) && Object.is(variable.original, value);
  return wasReplaced || Object.is(unwrap(variable.read()), value);
}

/** A getter or a live binding does not tell what it reads, so each variable with that value is tried. */
function cellThatShows(
  namespace: object,
  key: string,
  value: unknown,
  module: Module | undefined,
): Cell | undefined {
  const descriptor = attempt(() => Reflect.getOwnPropertyDescriptor(namespace, key));
  if (!descriptor?.get && !isModule(namespace)) return undefined;
  const probe = Symbol('probe');
  const shows = (cell: Cell): boolean => {
    const now = cell.read();
    if (!Object.is(unwrap(now), unwrap(value))) return false;
    cell.write(probe);
    const isShown = attempt(() => Reflect.get(namespace, key) === probe);
    cell.write(now);
    return isShown === true;
  };
  const among = (some: readonly Module[]): Cell | undefined =>
    some.flatMap(exportableCellsOf).find(shows);
  const isLive = !!descriptor?.get || ownValue(namespace, Symbol.toStringTag) === 'Module';
  const near = module ? modulesPassingOn(module, key) : [];
  const cell = among(near) ?? (isLive ? among(loadedModules()) : undefined);
  return cell?.holder ? (cellOfExport(cell.module, cell.note.name) ?? undefined) : cell;
}

function exportableCellsOf({ variables: cells, properties, exports }: Module): Cell[] {
  return [
    ...cells.filter(({ note }) => note.kind !== 'namespace'),
    ...properties.filter(({ holder }) => holder === exports),
  ];
}

/** The module, and those that it may have an export of that name from. */
function modulesPassingOn(module: Module, key: string): Module[] {
  const found = new Set([module]);
  for (const each of found) {
    const note = each.exportNotes.get(key);
    if (note && note.import === undefined) continue;
    for (const source of note ? [each.imports[note.import!]] : importsWith(each, key)) {
      const next = source && moduleOf(source);
      if (next) found.add(next);
    }
  }
  return [...found];
}

const importsByKey = memoize(({ imports }: Module) =>
  groupBy(
    imports.flatMap((source) => (source ? keysOf(source).map((key) => ({ key, source })) : [])),
    ({ key }) => key,
  ),
);

function importsWith(module: Module, key: string): object[] {
  return (importsByKey(module).get(key) ?? []).map(({ source }) => source);
}

function cellBehind(module: Module, key: string): Cell | undefined {
  const { exports } = module;
  const value = attempt(() => Reflect.get(exports!, key) as unknown);
  return cellOfExport(module, key) ?? (exports && cellThatShows(exports, key, value, module));
}

/** The variable that the module exports under that name; in CommonJS, else the property that it assigns. */
function cellOfExport(
  { exportNotes, variables: cells, properties, exports }: Module,
  name: string,
): Cell | undefined {
  const note = exportNotes.get(name);
  if (note?.import !== undefined) return undefined;
  if (note?.variable !== undefined) return cells[note.variable];
  return note && properties.find((cell) => cell.holder === exports && cell.note.name === name);
}

function passedOnBy(
  module: Module,
  namespace: object,
  key: string,
  value: unknown,
  tried: Tried,
): Variable | undefined {
  const { exportNotes, imports } = module;
  const note = exportNotes.get(key) ?? importReadBy(module, namespace, key);
  if (note && note.import === undefined) return undefined;
  const name = note?.key ?? key;
  return (note ? [imports[note.import!]] : imports)
    .map((source) => (source && name in source ? variableBehind(source, name, tried) : undefined))
    .find((variable) => variable && isValueOf(variable, value));
}

/** Which import the getter of a compiled barrel reads, and which key of it. */
function importReadBy(module: Module, namespace: object, name: string): ExportNote | undefined {
  let found: ExportNote | undefined;
  for (const cell of module.variables.filter(({ note }) => note.kind === 'namespace')) {
    const now = cell.read();
    const note = (key: string | symbol): ExportNote => ({
      name,
      import: cell.note.import!,
      key: String(key),
    });
    cell.write(new Proxy({}, { get: (_, key) => void (found ??= note(key)) }));
    attempt(() => Reflect.get(namespace, name) as unknown);
    cell.write(now);
  }
  return found;
}

function variableOfLiteral(literal: object, key: string): Variable | undefined {
  const value = modules.literals.has(literal) ? unwrap(ownValue(literal, key)) : undefined;
  const cell = declaredInterceptorOf(value)?.module.variables.find(
    (each) => each.note.name === key && each.read() === value,
  );
  return cell && variableIn(cell);
}

function variableIn(cell: Cell): Variable {
  const { kind, key, import: index, copyOf } = cell.note;
  const copied = copyOf === undefined ? undefined : cell.module.variables[copyOf]!;
  if (copied && copied.note.kind !== 'namespace') return variableIn(copied);
  const source = kind === 'taken' ? cell.module.imports[index!] : undefined;
  const taken = source && variableBehind(source, key!);
  if (taken) return taken;
  if (!variables.ofCells.has(cell)) variables.ofCells.set(cell, new Variable(cell));
  return variables.ofCells.get(cell)!;
}

function exportOfPackage(exports: object, key: string): Variable {
  const known = variables.ofPackages.get(exports) ?? new Map<string, Variable>();
  variables.ofPackages.set(exports, known);
  if (!known.has(key))
    known.set(
      key,
      new Variable(undefined, () => attempt(() => Reflect.get(exports, key) as unknown)),
    );
  return known.get(key)!;
}
