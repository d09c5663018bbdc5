import { getRunner } from '../../../core/runner';
import { putOffWhileEnding } from '../../../core/scopes';
import type { Gate } from '../../../core/spies/gate';
import { intrinsics } from '../../../language/intrinsics';
import { quietly } from '../../../language/quiet';
import {
  attempt,
  isFunction,
  isModule,
  isObject,
  isPlainObject,
  type Callable,
} from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { isClass } from '../../../language/source/kinds';
import { behindView, noteView } from '../../../language/stand-ins';
import { alsoPutIn, functionsAlong } from './properties';
import {
  defaultOf,
  loadedModules,
  modules,
  packageNamed,
  type Cell,
  type Module,
} from './registry';

// A function that is no Proxy from birth cannot be changed. So while it is spied on, the variables
// that hold it get its handle, and those that hold a namespace get a view of that: a Proxy which
// gives the handle for the function, and a replaced value for an export. Code pays nothing before or after.

const { get, getOwnPropertyDescriptor, ownKeys, Proxy } = intrinsics;

/** A value that importers are to read in place of an export's. */
export interface Override {
  readonly original: unknown;
  read(): unknown;
  isBehind(namespace: object, key: string): boolean;
}

export const leads = shared('leads', () => ({
  /** The live spies, by the real function. */
  gates: new Map<unknown, Gate>(),
  /** Those whose real function a test may have saved, to call it from a stub. */
  savable: new WeakSet<Gate>(),
  /** For each function of ours that was ever led to, the real one. */
  reals: new WeakMap<object, unknown>(),
  /** Under which keys they were found. */
  names: new Set<PropertyKey>(),
  overrides: new Set<Override>(),
  views: new WeakMap<object, object>(),
  hasAny: false,
  isStale: false,
  hasNew: false,
}));

export function isLeading(): boolean {
  return leads.gates.size > 0 || leads.overrides.size > 0;
}

/** Leads rewritten code from the gate's function to its handle, from the next `refreshCells` until it ends. */
export function leadTo(gate: Gate, key: PropertyKey): void {
  leads.names.add(key);
  leads.gates.set(gate.original, gate);
  leads.reals.set(gate.proxy, gate.original);
  leads.hasAny = leads.hasNew = true;
  leads.isStale = true;
  gate.whenEnded(() => {
    leads.gates.delete(gate.original);
    leads.hasAny = leads.gates.size > 0;
    if (!leads.hasAny) leads.names.clear();
    leads.isStale = true;
    if (!putOffWhileEnding(allCells)) refreshCells();
  });
}

const allCells = { sync: refreshCells };

export function refreshCells(isForced = false): void {
  if (!leads.isStale && !isForced) return;
  leads.isStale = false;
  // Compilers keep their copy of each object that they have imported.
  leads.views = new WeakMap();
  const known = new Map<object, boolean>();
  const { hasNew } = leads;
  leads.hasNew = false;
  for (const module of loadedModules()) refreshModule(module, known, hasNew);
}

/** @param followsPaths needed only for a new spy, as a property gives its handle back by itself */
export function refreshModule(
  module: Module,
  known: Map<object, boolean>,
  followsPaths = true,
): void {
  for (const cell of module.variables) {
    refresh(cell, known);
    if (followsPaths && cell.note.paths && !isTestsOwn(cell)) followPaths(cell, cell.note.paths);
  }
  for (const cell of module.properties) refresh(cell, known);
}

function followPaths(cell: Cell, paths: readonly (readonly string[])[]): void {
  const start = cell.read();
  // The first key of a namespace is its view's to give.
  const first = cell.note.kind === 'namespace' ? behindView(start) : undefined;
  for (const path of paths) {
    const mayRunGetters = path.some((key, index) => index > 0 && leads.names.has(key));
    for (const { holder, key, value } of functionsAlong(start, path, mayRunGetters)) {
      const gate = holder === first ? undefined : leads.gates.get(value);
      if (gate) alsoPutIn(gate, holder, key);
    }
  }
}

export function refresh(cell: Cell, known?: Map<object, boolean>): void {
  const now = cell.read();
  if (!isObject(now)) return;
  const real = valueIn(cell, now);
  const wanted = wantedIn(cell, real, known);
  if (wanted !== now) cell.write(wanted);
  cell.shown = wanted === real ? undefined : wanted;
}

/** Whether the variable is one that a test has made for itself. */
export function isTestsOwn({ module, note }: Cell): boolean {
  return module.isTest && note.kind !== 'namespace' && note.kind !== 'taken';
}

/** What the cell would hold without us. A handle that a test keeps is its to keep. */
export function valueIn(cell: Cell, now = cell.read()): unknown {
  if (!isObject(now) || (isTestsOwn(cell) && now !== cell.shown)) return now;
  return leads.reals.get(now) ?? behindView(now);
}

/** What the cell is to hold for that value. */
export function wantedIn(cell: Cell, real: unknown, known?: Map<object, boolean>): unknown {
  const gate = cell.note.use === 'read' ? undefined : leads.gates.get(real);
  if (gate) return isTestsOwn(cell) && leads.savable.has(gate) ? real : gate.proxy;
  if (isFunction(real) && modules.promisified.has(real) && !isTestsOwn(cell))
    return promisifiedAnew(real);
  return cell.note.kind === 'namespace' ? seenAs(real, cell.note.use === 'read', known) : real;
}

/** What `promisify` made as the module loaded holds the real function for good. */
function promisifiedAnew(made: Callable): unknown {
  const handle = leads.gates.get(modules.promisified.get(made))?.proxy;
  const anew = handle && getRunner().coreModule('util')?.promisify(handle);
  if (anew) leads.reals.set(anew, made);
  return anew ?? made;
}

/**
 * What rewritten code is to get for an import.
 *
 * @param isOnlyRead the code cannot tell a view from the real thing, so nothing needs to be looked at
 */
export function seenAs(real: unknown, isOnlyRead: boolean, known?: Map<object, boolean>): unknown {
  if (!isObject(real) || !isLeading()) return real;
  if (isOnlyRead) return viewOf(real);
  const handle = leads.gates.get(real)?.proxy;
  if (handle) return handle;
  const isNeeded = known?.get(real) ?? attempt(() => needsView(real, true)) ?? false;
  known?.set(real, isNeeded);
  return isNeeded ? viewOf(real) : real;
}

/** Runs no getter. An instance or a class gets none, as its methods would have the view for `this`. */
function needsView(object: object, looksAtDefault: boolean): boolean {
  if (isFunction(object) ? isClass(object) : !isPlainObject(object)) return false;
  const originals = [...leads.overrides].map(({ original }) => original);
  return ownKeys(object).some((key) => {
    const descriptor = getOwnPropertyDescriptor(object, key);
    if (descriptor?.get) return hasExportGetters(object);
    const value: unknown = descriptor?.value;
    // One that has the handle already needs a view too, or a compiler's copy of it would keep that for good.
    if (leads.gates.has(value) || leads.reals.has(value as object)) return true;
    if (originals.includes(value) && overrideOf(object, key, value)) return true;
    return looksAtDefault && key === 'default' && isObject(value) && needsView(value, false);
  });
}

/** A module, a compiler's copy of one, or a package; not an object of the project that has a getter. */
function hasExportGetters(object: object): boolean {
  return (
    isModule(object) ||
    isObject(defaultOf(object)) ||
    !!packageNamed(modules.imported.get(object)?.from ?? '.')
  );
}

function overrideOf(namespace: object, key: PropertyKey, value: unknown): Override | undefined {
  for (const override of typeof key === 'string' ? leads.overrides : [])
    if (Object.is(value, override.original) && override.isBehind(namespace, key as string))
      return override;
  return undefined;
}

/** What the export is for rewritten code, before any spy. */
export function exportOf(namespace: object, key: PropertyKey): unknown {
  const value: unknown = get(namespace, key);
  if (leads.overrides.size === 0) return value;
  const override = quietly(() => overrideOf(namespace, key, value));
  return override ? quietly(() => override.read()) : value;
}

function readThrough(namespace: object, key: PropertyKey): unknown {
  const value = exportOf(namespace, key);
  if (!isObject(value)) return value;
  return quietly(() => {
    // A compiler's copy may hold the handle of an earlier spy.
    const handle = leads.gates.get(leads.reals.get(value) ?? value)?.proxy;
    if (handle || key !== 'default' || !isLeading()) return handle ?? value;
    // `import React from 'react'`
    return modules.imported.has(value) && attempt(() => needsView(value, false))
      ? viewOf(value)
      : value;
  });
}

function viewOf(real: object): object {
  let view = leads.views.get(real);
  if (!view) {
    view = isFunction(real) ? viewOfFunction(real) : viewOfObject(real);
    leads.views.set(real, view);
    noteView(view, real);
  }
  return view;
}

/** Its target is not the namespace, as a Proxy must give a locked property as it is. */
function viewOfObject(real: object): object {
  return new Proxy(
    {},
    {
      get: (_, key) => readThrough(real, key),
      getOwnPropertyDescriptor(_, key): PropertyDescriptor | undefined {
        const descriptor = getOwnPropertyDescriptor(real, key);
        if (!descriptor) return undefined;
        if (typeof key === 'symbol' || key === '__esModule')
          return { ...descriptor, configurable: true };
        // Never a value: compilers copy a namespace by its descriptors, and keep the copy.
        return {
          get: () => readThrough(real, key),
          set: (value: unknown) => void intrinsics.set(real, key, value),
          enumerable: descriptor.enumerable ?? false,
          configurable: true,
        };
      },
      ownKeys: () => ownKeys(real),
      has: (_, key) => key in real,
      getPrototypeOf: () => intrinsics.getPrototypeOf(real),
      set: (_, key, value) => intrinsics.set(real, key, value),
      defineProperty: (_, key, descriptor) => intrinsics.defineProperty(real, key, descriptor),
      deleteProperty: (_, key) => intrinsics.deleteProperty(real, key),
    },
  );
}

function viewOfFunction(real: Callable): object {
  return new Proxy(real, {
    get(_, key): unknown {
      const { configurable, writable } = getOwnPropertyDescriptor(real, key) ?? {};
      return configurable === false && writable === false ? get(real, key) : readThrough(real, key);
    },
  });
}
