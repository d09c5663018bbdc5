import { getRunner } from '../../../core/runner';
import { putOffWhileEnding } from '../../../core/scopes';
import type { Gate } from '../../../core/spies/gate';
import { isFunction, isObject, type Callable } from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { behindView } from '../../../language/stand-ins';
import { isLeading, isTestsOwn, leads, valueIn } from './leads';
import {
  cellsLeadingTo,
  cellsOf,
  mayKeepView,
  noteWithoutView,
  takeCellsWithoutView,
} from './lookup';
import { alsoPutIn, functionsAlong } from './properties';
import { isPackagesNamespace, modules, type Cell, type Module } from './registry';
import { makeView, seenAs } from './views';

// Brings the variables of modules in line with the spies and the replacements that there are now.

const changes = shared('changed-leads', () => ({
  /** The values and keys that have got or lost a spy or a replacement since the last time. */
  valuesAndKeys: new Set<unknown>(),
  /** Variables that hold one of those, whatever the index says. */
  cells: new Set<Cell>(),
  hasNewSpy: false,
  /** The variables that hold something of ours which must not outlast the spies. */
  showing: new Set<Cell>(),
}));

export function noteChange(...valuesAndKeys: unknown[]): void {
  for (const each of valuesAndKeys) changes.valuesAndKeys.add(each);
}

/** Leads rewritten code from the gate's function to its handle, from the next `refreshCells` until it ends. */
export function leadTo(gate: Gate, key: PropertyKey, cell?: Cell): void {
  const noteThis = (): void => {
    noteChange(gate.original, key);
    if (cell) changes.cells.add(cell);
  };
  leads.names.add(key);
  leads.gates.set(gate.original, gate);
  leads.reals.set(gate.proxy, gate.original);
  changes.hasNewSpy = true;
  noteThis();
  gate.whenEnded(() => {
    leads.gates.delete(gate.original);
    gate.successor = () => leads.gates.get(gate.original);
    if (leads.gates.size === 0) leads.names.clear();
    noteThis();
    if (!putOffWhileEnding(allCells)) refreshCells();
  });
}

const allCells = { sync: refreshCells };

export function refreshCells(): void {
  const { valuesAndKeys, cells, hasNewSpy, showing } = changes;
  if (valuesAndKeys.size === 0) return;
  Object.assign(changes, { valuesAndKeys: new Set(), cells: new Set(), hasNewSpy: false });
  // Compilers keep their copy of each object that they have imported.
  leads.views = new WeakMap();
  const known = new Map<object, boolean>();
  if (!isLeading()) return showing.forEach((cell) => refresh(cell));
  for (const cell of new Set([...cellsLeadingTo(valuesAndKeys), ...cells])) {
    refresh(cell, known);
    // A property gives its handle back by itself.
    if (hasNewSpy) followPaths(cell);
  }
  for (const cell of takeCellsWithoutView()) refresh(cell);
}

export function refreshModule(module: Module): void {
  const known = new Map<object, boolean>();
  for (const cell of cellsOf(module)) {
    refresh(cell, known);
    followPaths(cell);
  }
}

function followPaths(cell: Cell): void {
  const { paths, kind } = cell.note;
  if (!paths || isTestsOwn(cell)) return;
  const start = cell.read();
  // The first key of a namespace is its view's to give.
  const first = kind === 'namespace' ? behindView(start) : undefined;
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
  changes.showing.delete(cell);
  if (!isObject(now)) return;
  const real = valueIn(cell, now) as object;
  if (mayKeepView(cell, real)) return isLeading() ? giveView(cell, real) : undefined;
  const wanted = wantedIn(cell, real, known);
  if (wanted !== now) cell.write(wanted);
  cell.shown = wanted === real ? undefined : wanted;
  if (wanted !== real) changes.showing.add(cell);
}

/** It takes itself out at its first use after the spies, so the modules that do not run cost nothing. */
function giveView(cell: Cell, real: object): void {
  if (cell.read() === cell.shown) return;
  const view = makeView(real, () => {
    if (cell.read() !== view) return;
    cell.write(real);
    noteWithoutView(cell);
  });
  cell.write((cell.shown = view));
}

/** What the cell is to hold for that value. */
function wantedIn(cell: Cell, real: object, known?: Map<object, boolean>): unknown {
  const gate = leads.gates.get(real);
  if (gate) return isTestsOwn(cell) && leads.savable.has(gate) ? real : gate.proxy;
  if (isTestsOwn(cell)) return real;
  if (isFunction(real) && modules.promisified.has(real)) return promisifiedAnew(real);
  return cell.note.kind === 'namespace' || isPackagesNamespace(real) ? seenAs(real, known) : real;
}

/** What `promisify` made as the module loaded holds the real function for good. */
function promisifiedAnew(made: Callable): unknown {
  const handle = leads.gates.get(modules.promisified.get(made))?.proxy;
  const anew = handle && getRunner().coreModule('util')?.promisify(handle);
  if (anew) leads.reals.set(anew, made);
  return anew ?? made;
}
