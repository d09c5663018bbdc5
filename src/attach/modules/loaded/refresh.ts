import { getRunner } from '../../../core/runner';
import { putOffWhileEnding } from '../../../core/scopes';
import type { Gate } from '../../../core/spies/gate';
import { isFunction, isObject, type Callable } from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { behindNamespaceProxy } from '../../../language/stand-ins';
import { isRedirecting, isTestsOwn, redirects, valueIn } from './redirects';
import {
  variablesLeadingTo,
  variablesOf,
  mayKeepNamespaceProxy,
  noteWithoutNamespaceProxy,
  takeVariablesWithoutNamespaceProxy,
} from './lookup';
import { alsoPutIn, functionsAlong } from './properties';
import { isPackagesNamespace, modules, type ModuleVariable, type Module } from './registry';
import { makeNamespaceProxy, seenAs } from './namespace-proxies';

// Brings the variables of modules in line with the spies and the replacements that there are now.

const changes = shared('changed-redirects', () => ({
  /** The values and keys that have got or lost a spy or a replacement since the last time. */
  valuesAndKeys: new Set<unknown>(),
  /** Variables that hold one of those, whatever the index says. */
  variables: new Set<ModuleVariable>(),
  hasNewSpy: false,
  /** The variables that hold something of ours which must not outlast the spies. */
  showing: new Set<ModuleVariable>(),
}));

export function noteChange(...valuesAndKeys: unknown[]): void {
  for (const each of valuesAndKeys) changes.valuesAndKeys.add(each);
}

/** Leads rewritten code from the gate's function to its handle, from the next `refreshVariables` until it ends. */
export function redirectTo(gate: Gate, key: PropertyKey, variable?: ModuleVariable): void {
  const noteThis = (): void => {
    noteChange(gate.original, key);
    if (variable) changes.variables.add(variable);
  };
  redirects.names.add(key);
  redirects.gates.set(gate.original, gate);
  redirects.reals.set(gate.proxy, gate.original);
  changes.hasNewSpy = true;
  noteThis();
  gate.whenEnded(() => {
    redirects.gates.delete(gate.original);
    gate.successor = () => redirects.gates.get(gate.original);
    if (redirects.gates.size === 0) redirects.names.clear();
    noteThis();
    if (!putOffWhileEnding(allVariables)) refreshVariables();
  });
}

const allVariables = { sync: refreshVariables };

export function refreshVariables(): void {
  const { valuesAndKeys, variables, hasNewSpy, showing } = changes;
  if (valuesAndKeys.size === 0) return;
  Object.assign(changes, { valuesAndKeys: new Set(), variables: new Set(), hasNewSpy: false });
  // Compilers keep their copy of each object that they have imported.
  redirects.namespaceProxies = new WeakMap();
  const known = new Map<object, boolean>();
  if (!isRedirecting()) return showing.forEach((variable) => refresh(variable));
  for (const variable of new Set([...variablesLeadingTo(valuesAndKeys), ...variables])) {
    refresh(variable, known);
    // A property gives its handle back by itself.
    if (hasNewSpy) followPaths(variable);
  }
  for (const variable of takeVariablesWithoutNamespaceProxy()) refresh(variable);
}

export function refreshModule(module: Module): void {
  const known = new Map<object, boolean>();
  for (const variable of variablesOf(module)) {
    refresh(variable, known);
    followPaths(variable);
  }
}

function followPaths(variable: ModuleVariable): void {
  const { paths, kind } = variable.note;
  if (!paths || isTestsOwn(variable)) return;
  const start = variable.read();
  // The first key of a namespace is its view's to give.
  const first = kind === 'namespace' ? behindNamespaceProxy(start) : undefined;
  for (const path of paths) {
    const mayRunGetters = path.some((key, index) => index > 0 && redirects.names.has(key));
    for (const { holder, key, value } of functionsAlong(start, path, mayRunGetters)) {
      const gate = holder === first ? undefined : redirects.gates.get(value);
      if (gate) alsoPutIn(gate, holder, key);
    }
  }
}

export function refresh(variable: ModuleVariable, known?: Map<object, boolean>): void {
  const now = variable.read();
  changes.showing.delete(variable);
  if (!isObject(now)) return;
  const real = valueIn(variable, now) as object;
  if (mayKeepNamespaceProxy(variable, real))
    return isRedirecting() ? giveNamespaceProxy(variable, real) : undefined;
  const wanted = wantedIn(variable, real, known);
  if (wanted !== now) variable.write(wanted);
  variable.shown = wanted === real ? undefined : wanted;
  if (wanted !== real) changes.showing.add(variable);
}

/** It takes itself out at its first use after the spies, so the modules that do not run cost nothing. */
function giveNamespaceProxy(variable: ModuleVariable, real: object): void {
  if (variable.read() === variable.shown) return;
  const namespaceProxy = makeNamespaceProxy(real, () => {
    if (variable.read() !== namespaceProxy) return;
    variable.write(real);
    noteWithoutNamespaceProxy(variable);
  });
  variable.write((variable.shown = namespaceProxy));
}

/** What the variable is to hold for that value. */
function wantedIn(variable: ModuleVariable, real: object, known?: Map<object, boolean>): unknown {
  const gate = redirects.gates.get(real);
  if (gate) return isTestsOwn(variable) && redirects.savable.has(gate) ? real : gate.proxy;
  if (isTestsOwn(variable)) return real;
  if (isFunction(real) && modules.promisified.has(real)) return promisifiedAnew(real);
  return variable.note.kind === 'namespace' || isPackagesNamespace(real)
    ? seenAs(real, known)
    : real;
}

/** What `promisify` made as the module loaded holds the real function for good. */
function promisifiedAnew(made: Callable): unknown {
  const handle = redirects.gates.get(modules.promisified.get(made))?.proxy;
  const anew = handle && getRunner().coreModule('util')?.promisify(handle);
  if (anew) redirects.reals.set(anew, made);
  return anew ?? made;
}
