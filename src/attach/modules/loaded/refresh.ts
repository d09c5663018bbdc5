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
  /** The values and keys that have got or lost a spy or a replacement since the last refresh. */
  valuesAndKeys: new Set<unknown>(),
  /**
   * The variables that are known to hold one of those values, even if the index does not list them.
   */
  variables: new Set<ModuleVariable>(),
  hasNewSpy: false,
  /**
   * The variables that hold a handle or a namespace proxy, which must be removed when the spies
   * end.
   */
  showing: new Set<ModuleVariable>(),
}));

export function noteChange(...valuesAndKeys: unknown[]): void {
  for (const each of valuesAndKeys) changes.valuesAndKeys.add(each);
}

/**
 * Makes transformed code get the gate's handle in place of its function, from the next
 * `refreshVariables` until the spy ends.
 */
export function redirectTo(gate: Gate, key: PropertyKey, variable?: ModuleVariable): void {
  const noteGateChanged = (): void => {
    noteChange(gate.original, key);
    if (variable) changes.variables.add(variable);
  };
  redirects.names.add(key);
  redirects.gates.set(gate.original, gate);
  redirects.reals.set(gate.proxy, gate.original);
  changes.hasNewSpy = true;
  noteGateChanged();
  gate.whenEnded(() => {
    redirects.gates.delete(gate.original);
    gate.successor = () => redirects.gates.get(gate.original);
    if (redirects.gates.size === 0) redirects.names.clear();
    noteGateChanged();
    if (!putOffWhileEnding(allVariables)) refreshVariables();
  });
}

const allVariables = { sync: refreshVariables };

export function refreshVariables(): void {
  const { valuesAndKeys, variables, hasNewSpy, showing } = changes;
  if (valuesAndKeys.size === 0) return;
  Object.assign(changes, { valuesAndKeys: new Set(), variables: new Set(), hasNewSpy: false });
  // Compilers cache their copy of each imported object, so new imports need new namespace proxies.
  redirects.namespaceProxies = new WeakMap();
  const known = new Map<object, boolean>();
  if (!isRedirecting()) return showing.forEach((variable) => refresh(variable));
  for (const variable of new Set([...variablesLeadingTo(valuesAndKeys), ...variables])) {
    refresh(variable, known);
    // Only a new spy needs this: a property gives its handle up by itself when the spy ends.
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

/**
 * Puts handles in the properties that code reads through the variable, as in
 * `fs.promises.readFile`.
 */
function followPaths(variable: ModuleVariable): void {
  const { paths, kind } = variable.note;
  if (!paths || isTestsOwn(variable)) return;
  const start = variable.read();
  // Skip the keys of the namespace itself: its namespace proxy gives the handles for those.
  const namespace = kind === 'namespace' ? behindNamespaceProxy(start) : undefined;
  for (const path of paths) {
    const mayRunGetters = path.some((key, index) => index > 0 && redirects.names.has(key));
    for (const { holder, key, value } of functionsAlong(start, path, mayRunGetters)) {
      const gate = holder === namespace ? undefined : redirects.gates.get(value);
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

/**
 * Puts a namespace proxy in the variable. The proxy removes itself at its first use after the spies
 * have ended, so a module that does not run again costs nothing.
 */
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

/**
 * Promisifies the function's handle, if it is spied on. What `promisify` made while the module
 * loaded holds the real function for good, and would bypass the spy.
 */
function promisifiedAnew(made: Callable): unknown {
  const handle = redirects.gates.get(modules.promisified.get(made))?.proxy;
  const anew = handle && getRunner().coreModule('util')?.promisify(handle);
  if (anew) redirects.reals.set(anew, made);
  return anew ?? made;
}
