import type { Gate } from '../../../core/spies/gate';
import { WeakIndex } from '../../../language/collections';
import {
  attempt,
  isModule,
  isObject,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../../language/reflection';
import { shared } from '../../../language/shared';
import type { StandIn } from '../../../language/stand-ins';
import type { ExportNote, Manifest, VariableNote } from './manifest';

// The record of all transformed modules that have been loaded, and of the packages that they
// import.

/** One evaluation of a transformed file. A `Module` with no manifest stands for a package. */
export class Module {
  /**
   * The object that stands for the module in call records. A trace shows it, under the module's
   * name, as the receiver of the module's functions.
   */
  readonly actor: object;
  /** The top-level variables, in the manifest's order. */
  readonly variables: ModuleVariable[] = [];
  /** The properties of its CommonJS exports and of its top-level literals. */
  readonly properties: ModuleVariable[] = [];
  /** The namespaces that it has imported so far, in the manifest's order. */
  readonly imports: (object | undefined)[] = [];
  /** Undefined for a native ES module, which has no way to refer to its own namespace. */
  exports: object | undefined;
  /** Whether the module is test code; see test-code.ts. */
  isTest = false;
  hasRun = false;
  /** Whether it has assigned to a variable since it was indexed. */
  hasReassigned = false;
  private notesByName: Map<string, ExportNote> | undefined;

  /** The module's name in messages. An `index` file goes by its folder. */
  readonly label: string;

  /** @param name the module's name in traces */
  constructor(
    readonly name: string,
    path: string,
    readonly manifest?: Manifest,
  ) {
    this.label = name === 'index' ? lastPartOf(path) || name : name;
    this.actor = { [Symbol.toStringTag]: name };
    modules.byExports.set(this.actor, this);
  }

  get exportNotes(): ReadonlyMap<string, ExportNote> {
    return (this.notesByName ??= new Map(this.manifest?.exports.map((each) => [each.name, each])));
  }
}

/** A variable of a module, or a property that stands for one. */
export interface ModuleVariable {
  readonly module: Module;
  readonly note: VariableNote;
  /** Set if this is a property: the object that has it. */
  readonly holder?: object;
  /** Returns undefined before the variable is initialised. */
  read(): unknown;
  /** Does nothing if the variable cannot be assigned to. */
  write(value: unknown): void;
  /** The handle or the namespace proxy that we have put in the variable. */
  shown?: unknown;
}

/** A function that a spy can be put on wherever it is: a module's, a factory's or a package's. */
export interface ModuleFunction {
  readonly module: Module;
  readonly name: string;
  /** The function as the user's code knows it. */
  readonly original: Callable;
  /** The variable in which the function was found. */
  readonly variable?: ModuleVariable | undefined;
  /** The gate of the function's newest spy. */
  gate?: Gate | undefined;
}

/** How transformed code has imported an object. */
interface Import {
  readonly from: string;
  /** The importing file. */
  readonly by: string;
  /** If the object is a default export: the namespace that it belongs to. */
  readonly defaultOf?: object;
}

export const modules = shared('modules', () => ({
  isInUse: false,
  /** All modules, oldest first. The references are weak, as `resetModules` loads modules anew. */
  loaded: [] as WeakRef<Module>[],
  notIndexed: [] as WeakRef<Module>[],
  reassigning: [] as WeakRef<Module>[],
  /**
   * The modules whose exports `deep` has not seen yet, in the order in which they finished running.
   */
  withNewExports: [] as WeakRef<Module>[],
  /** The modules by the last part of their path; see `lastPartOf`. */
  byName: new WeakIndex<Module>(),
  /** Keeps native ES modules alive: once one has run, nothing else may refer to its `Module`. */
  kept: [] as Module[],
  packages: new Map<string, Module>(),
  byExports: new WeakMap<object, Module>(),
  imported: new WeakMap<object, Import>(),
  literals: new WeakMap<object, Module>(),
  /** The literals that a factory has returned as they are, with the name of the closure under each key. */
  returned: new WeakMap<object, Readonly<Record<PropertyKey, string>>>(),
  /**
   * For each function that a top-level variable took from an object, as in `const { get } = api`:
   * the property that it came from.
   */
  takenFrom: new WeakMap<object, { holder: object; key: string }>(),
  /**
   * The interceptors of packages' functions that a factory has put in its object, and also calls by
   * name.
   */
  lateInterceptors: new WeakMap<object, StandIn>(),
  /** For each result of a top-level `promisify`, the function that it was given. */
  promisified: new WeakMap<object, unknown>(),
  /** The records of the functions that have been asked for so far. */
  functions: new WeakMap<Callable, ModuleFunction>(),
}));

export function loadedModules(): Module[] {
  const loaded = modules.loaded.map((reference) => reference.deref());
  if (loaded.includes(undefined)) modules.loaded = modules.loaded.filter((each) => each.deref());
  return loaded.filter((module) => module !== undefined);
}

/**
 * The package that a specifier names, such as `date-fns` or `@scope/name`. Undefined for a path in
 * the project.
 */
export function packageNamed(specifier: string): string | undefined {
  const inner = /.*(?:(?:^|\/)node_modules\/(?:\.vite\/.*deps\/)?|^\/@id\/)(.+)/.exec(
    specifier,
  )?.[1];
  if (inner === undefined && /^(\.|\/|file:|[@~#]\/)/.test(specifier)) return undefined;
  return /^(@[^/]+\/)?[^/?]+/.exec(inner ?? specifier)?.[0].replace(/^node:/, '');
}

/**
 * The file name in a specifier or a path, without its extension: `billing` for `./lib/billing.ts`.
 */
export function shortName(path: string): string {
  return path
    .replace(/\?.*/, '')
    .replace(/.*[\\/]/, '')
    .replace(/\.\w+$/, '');
}

/** The `Module` that stands for what a specifier imports, if that is not transformed. */
export function packageAt(specifier: string): Module {
  const key = packageNamed(specifier) ?? specifier;
  if (!modules.packages.has(key))
    modules.packages.set(
      key,
      new Module(packageNamed(specifier) ?? shortName(specifier), specifier),
    );
  return modules.packages.get(key)!;
}

/** A namespace's default export, if no getter has to run for it. */
export function defaultOf(namespace: object): unknown {
  return attempt(() => ownValue(namespace, 'default'));
}

/**
 * Registers a namespace inside a package's namespace, as `export * as log` makes one, as part of
 * that package.
 */
export function noteInnerNamespace(outer: object, value: unknown): void {
  const imported = modules.imported.get(outer);
  if (!imported || !isObject(value) || modules.byExports.has(outer)) return;
  if (modules.imported.has(value) || modules.byExports.has(value)) return;
  if (attempt(() => isModule(value) && isPlainObject(value)))
    modules.imported.set(value, { from: imported.from, by: imported.by });
}

export function isPackagesNamespace(value: unknown): value is object {
  const imported = modules.imported.get(value as object);
  const isOfPackage =
    imported && !modules.byExports.has(value as object) && packageNamed(imported.from);
  return !!isOfPackage && isModule(value as object);
}

/** The path without its query, its extension or a final `/index`. */
function withoutExtension(path: string): string {
  return path.replace(/\?.*/, '').replace(/(\/index)?(\.[cm]?[jt]sx?)?\/?$/, '');
}

/**
 * The key of a path in `modules.byName`: `billing` for both `billing.ts` and `billing/index.ts`.
 */
export function lastPartOf(path: string): string {
  return shortName(withoutExtension(path));
}

/**
 * The modules that the import may refer to. We cannot resolve a path alias, so that is matched by
 * its last part alone.
 */
export function modulesNamedBy({ from, by }: Import): Module[] {
  if (!from.startsWith('.')) return modules.byName.get(lastPartOf(from));
  const folders = by.split('/').slice(0, -1);
  for (const step of from.split('/')) {
    if (step === '..' && folders.length > 0) folders.pop();
    else if (step !== '.') folders.push(step);
  }
  const path = withoutExtension(folders.join('/'));
  return modules.byName
    .get(lastPartOf(path))
    .filter(({ manifest }) => withoutExtension(manifest!.file) === path);
}

/** The other evaluations of the module's file, as after `resetModules`. */
export function copiesOf(module: Module): Module[] {
  const file = module.manifest?.file;
  const alike = file === undefined ? [] : modules.byName.get(lastPartOf(file));
  return alike.filter((each) => each !== module && each.manifest!.file === file);
}
