import { on } from '../../core/lifecycle';
import { groupBy, memoize, WeakIndex } from '../../language/collections';
import { attempt, isFunction, isModule, ownValue } from '../../language/reflection';
import { shared } from '../../language/shared';
import { unwrap } from '../../language/stand-ins';
import { replacementsIn } from '../values/replacements';
import { declaredInterceptorOf } from './loaded/interceptor';
import type { ExportNote } from './loaded/manifest';
import { loadedModules, modules, type ModuleVariable, type Module } from './loaded/registry';
import { redirects, valueIn, type Override } from './loaded/redirects';
import { noteValue, takeCopiesOf } from './loaded/lookup';
import { noteChange, refreshVariables } from './loaded/refresh';
import { behindCopy, keysOf, moduleOf, specifierOf } from './namespaces';

// Finds the variable that `replace(namespace, key, value)` has to change. The key may reach that
// variable through any number of imports and barrel files.

const bindings = shared('variables', () => ({
  ofVariables: new WeakMap<ModuleVariable, Binding>(),
  ofPackages: new WeakMap<object, Map<string, Binding>>(),
  /** The results of `bindingBehind`, by namespace and key. */
  found: new WeakMap<object, Map<string, Binding>>(),
  /** For each binding, the variables that copied its value from an import. */
  copies: new WeakIndex<ModuleVariable>(),
}));

/**
 * Something that `replace` can change: a transformed module's top-level variable, or a package's
 * export.
 */
export class Binding implements Override {
  original: unknown;
  /**
   * An object whose property `VALUE` reads and writes the variable, so that a `Replacement` can
   * treat the variable as an ordinary property.
   */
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
  /** The value of a package's export while it is replaced. */
  private value: unknown;

  constructor(
    readonly variable: ModuleVariable | undefined,
    private readonly readExport?: () => unknown,
  ) {}

  read(): unknown {
    if (this.variable) return valueIn(this.variable);
    return redirects.overrides.has(this) ? this.value : this.readExport!();
  }

  isBehind(namespace: object, key: string): boolean {
    return bindingBehind(namespace, key) === this;
  }

  private write(value: unknown): void {
    const now = this.read();
    const variables = this.variablesHolding(now);
    if (!redirects.overrides.has(this)) this.original = now;
    if (Object.is(value, this.original)) redirects.overrides.delete(this);
    else redirects.overrides.add(this);
    this.value = value;
    for (const variable of variables) {
      variable.write(value);
      noteValue(variable, value);
    }
    noteChange(this.original, now, value);
    refreshVariables();
  }

  /**
   * All variables that a write must update: the binding's own, those that copied its value from an
   * import, and the CommonJS exports that are copies of any of those.
   */
  private variablesHolding(value: unknown): ModuleVariable[] {
    const hasValue = (variable: ModuleVariable): boolean => Object.is(valueIn(variable), value);
    const fresh = takeCopiesOf(value);
    for (const variable of fresh)
      if (variable.module.hasRun) bindings.copies.add(bindingOf(variable), variable);
    const taken = [...fresh, ...bindings.copies.get(this)].filter(
      (variable) => hasValue(variable) && bindingOf(variable) === this,
    );
    const variables = this.variable ? [this.variable, ...taken] : taken;
    const isCopy = (copy: ModuleVariable, variable: ModuleVariable): boolean =>
      copy.holder === variable.module.exports
        ? variableOfExport(variable.module, copy.note.name) === variable
        : isFunction(value) && valueIn(copy) === value && copy.note.name === variable.note.name;
    return variables.flatMap((variable) => [
      variable,
      ...variable.module.properties.filter((copy) => isCopy(copy, variable)),
    ]);
  }
}

/** The key under which `Binding.holder` shows its variable. */
export const VALUE = 'value';

// If a teardown hook assigns to the variable, its replacement ends without a write of ours. So drop
// the overrides that have no replacement left.
on('restored', 'variables', () => {
  for (const override of redirects.overrides)
    if (
      replacementsIn((override as Binding).holder).length === 0 &&
      redirects.overrides.delete(override)
    )
      noteChange(override.original);
  refreshVariables();
});

/**
 * The binding behind `namespace[key]`. Undefined if the object is no namespace, or has no such
 * export or variable.
 */
export function bindingBehind(
  namespace: object,
  key: string,
  tried: Tried = new Map(),
): Binding | undefined {
  const known = bindings.found.get(namespace)?.get(key);
  if (known || tried.get(namespace) === key) return known;
  const binding = findBinding(namespace, key, tried.set(namespace, key));
  const found = bindings.found.get(namespace) ?? new Map<string, Binding>();
  if (binding) bindings.found.set(namespace, found.set(key, binding));
  return binding;
}

/** The namespaces that one search has visited, each with its key, since imports may be circular. */
type Tried = Map<object, string>;

function findBinding(namespace: object, key: string, tried: Tried): Binding | undefined {
  if (!modules.isInUse) return undefined;
  const module = moduleOf(namespace);
  const isImported = specifierOf(namespace) !== undefined || isModule(namespace);
  if (!module && !isImported) return bindingOfLiteral(namespace, key);
  if (!(key in namespace)) {
    const inner = module?.variables.find(
      ({ note }) => note.name === key && note.kind !== 'namespace',
    );
    return inner && bindingOf(inner);
  }
  const value = attempt(() => Reflect.get(namespace, key) as unknown);
  const variable =
    variableReadBy(namespace, key, value, module) ?? (module && variableBehind(module, key));
  // A partial mock may have another value under the key than the module's variable has.
  if (variable && isValueOf(bindingOf(variable), value)) return bindingOf(variable);
  const isInCircle = module?.imports.some((each) => each !== namespace && tried.has(each!));
  const reexported = module && reexportedBinding(module, namespace, key, value, tried);
  // In an import circle, give no answer yet: the search may still find the binding by another path.
  if (reexported ?? isInCircle) return reexported;
  return exportOfPackage(key === 'default' ? namespace : behindCopy(namespace), key);
}

/**
 * Whether the value is the binding's. The value from before a replacement counts too, since a copy
 * of the namespace may still hold it.
 */
function isValueOf(binding: Binding, given: unknown): boolean {
  const value = unwrap(given);
  const wasReplaced = redirects.overrides.has(binding) && Object.is(binding.original, value);
  return wasReplaced || Object.is(unwrap(binding.read()), value);
}

/**
 * The variable that a getter or a live binding of the namespace reads. Neither tells us, so we
 * write a probe into each variable that has the same value, and see whether the namespace gives the
 * probe.
 */
function variableReadBy(
  namespace: object,
  key: string,
  value: unknown,
  module: Module | undefined,
): ModuleVariable | undefined {
  const descriptor = attempt(() => Reflect.getOwnPropertyDescriptor(namespace, key));
  if (!descriptor?.get && !isModule(namespace)) return undefined;
  const probe = Symbol('probe');
  const shows = (variable: ModuleVariable): boolean => {
    const now = variable.read();
    if (!Object.is(unwrap(now), unwrap(value))) return false;
    variable.write(probe);
    const isShown = attempt(() => Reflect.get(namespace, key) === probe);
    variable.write(now);
    return isShown === true;
  };
  const among = (some: readonly Module[]): ModuleVariable | undefined =>
    some.flatMap(exportableVariablesOf).find(shows);
  const isLive = !!descriptor?.get || ownValue(namespace, Symbol.toStringTag) === 'Module';
  const near = module ? possibleExporters(module, key) : [];
  const variable = among(near) ?? (isLive ? among(loadedModules()) : undefined);
  return variable?.holder
    ? (variableOfExport(variable.module, variable.note.name) ?? undefined)
    : variable;
}

function exportableVariablesOf({ variables, properties, exports }: Module): ModuleVariable[] {
  return [
    ...variables.filter(({ note }) => note.kind !== 'namespace'),
    ...properties.filter(({ holder }) => holder === exports),
  ];
}

/** The module itself, and the modules from which it may re-export that name. */
function possibleExporters(module: Module, key: string): Module[] {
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

function variableBehind(module: Module, key: string): ModuleVariable | undefined {
  const { exports } = module;
  const value = attempt(() => Reflect.get(exports!, key) as unknown);
  return variableOfExport(module, key) ?? (exports && variableReadBy(exports, key, value, module));
}

/**
 * The variable that the module exports under that name. For CommonJS with no such variable, the
 * result is the property that `exports.name = …` assigns.
 */
function variableOfExport(
  { exportNotes, variables, properties, exports }: Module,
  name: string,
): ModuleVariable | undefined {
  const note = exportNotes.get(name);
  if (note?.import !== undefined) return undefined;
  if (note?.variable !== undefined) return variables[note.variable];
  return (
    note &&
    properties.find((variable) => variable.holder === exports && variable.note.name === name)
  );
}

/** The binding behind a key that the module re-exports from one of its imports. */
function reexportedBinding(
  module: Module,
  namespace: object,
  key: string,
  value: unknown,
  tried: Tried,
): Binding | undefined {
  const { exportNotes, imports } = module;
  const note = exportNotes.get(key) ?? importReadBy(module, namespace, key);
  if (note && note.import === undefined) return undefined;
  const name = note?.key ?? key;
  return (note ? [imports[note.import!]] : imports)
    .map((source) => (source && name in source ? bindingBehind(source, name, tried) : undefined))
    .find((binding) => binding && isValueOf(binding, value));
}

/**
 * Finds which import, and which key of it, the getter of a compiled barrel file reads. It runs the
 * getter with a recording Proxy in the place of each import.
 */
function importReadBy(module: Module, namespace: object, name: string): ExportNote | undefined {
  let found: ExportNote | undefined;
  for (const variable of module.variables.filter(({ note }) => note.kind === 'namespace')) {
    const now = variable.read();
    const note = (key: string | symbol): ExportNote => ({
      name,
      import: variable.note.import!,
      key: String(key),
    });
    variable.write(new Proxy({}, { get: (_, key) => void (found ??= note(key)) }));
    attempt(() => Reflect.get(namespace, name) as unknown);
    variable.write(now);
  }
  return found;
}

function bindingOfLiteral(literal: object, key: string): Binding | undefined {
  const value = modules.literals.has(literal) ? unwrap(ownValue(literal, key)) : undefined;
  const variable = declaredInterceptorOf(value)?.module.variables.find(
    (each) => each.note.name === key && each.read() === value,
  );
  return variable && bindingOf(variable);
}

function bindingOf(variable: ModuleVariable): Binding {
  const { kind, key, import: index, copyOf } = variable.note;
  const copied = copyOf === undefined ? undefined : variable.module.variables[copyOf]!;
  if (copied && copied.note.kind !== 'namespace') return bindingOf(copied);
  const source = kind === 'taken' ? variable.module.imports[index!] : undefined;
  const taken = source && bindingBehind(source, key!);
  if (taken) return taken;
  if (!bindings.ofVariables.has(variable))
    bindings.ofVariables.set(variable, new Binding(variable));
  return bindings.ofVariables.get(variable)!;
}

function exportOfPackage(exports: object, key: string): Binding {
  const known = bindings.ofPackages.get(exports) ?? new Map<string, Binding>();
  bindings.ofPackages.set(exports, known);
  if (!known.has(key))
    known.set(
      key,
      new Binding(undefined, () => attempt(() => Reflect.get(exports, key) as unknown)),
    );
  return known.get(key)!;
}
