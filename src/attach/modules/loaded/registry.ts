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

/** One evaluation of a rewritten file; or, with no manifest, a package. */
export class Module {
  /** Stands for the module in calls: it is their receiver in a trace, under the module's name. */
  readonly actor: object;
  /** Its variables, in the manifest's order. */
  readonly variables: ModuleVariable[] = [];
  /** The properties of its CommonJS exports and of its top-level literals. */
  readonly properties: ModuleVariable[] = [];
  /** The namespaces that it has imported so far, in the manifest's order. */
  readonly imports: (object | undefined)[] = [];
  /** Unknown for a real ES module, which cannot name its own namespace. */
  exports: object | undefined;
  /** See test-code.ts. */
  isTest = false;
  hasRun = false;
  /** Whether it has assigned to a variable since it was indexed. */
  hasReassigned = false;
  private notesByName: Map<string, ExportNote> | undefined;

  /** What messages call it. An `index` file goes by its folder. */
  readonly label: string;

  /** @param name what traces call it */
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
  /** Of a property. */
  readonly holder?: object;
  /** Undefined before it is initialised. */
  read(): unknown;
  /** Does nothing if it is locked. */
  write(value: unknown): void;
  /** The handle or the view that we have put in it. */
  shown?: unknown;
}

/** A function that a spy can be put on wherever it is: a module's, a factory's or a package's. */
export interface ModuleFunction {
  readonly module: Module;
  readonly name: string;
  /** The function as the user's code knows it. */
  readonly original: Callable;
  /** The variable in which it was found. */
  readonly variable?: ModuleVariable | undefined;
  /** Of its newest spy. */
  gate?: Gate | undefined;
}

/** How rewritten code has imported an object. */
interface Import {
  readonly from: string;
  /** The file of that code. */
  readonly by: string;
  /** Set if the object is not the namespace, but its default. */
  readonly defaultOf?: object;
}

export const modules = shared('modules', () => ({
  isInUse: false,
  /** Oldest first. Weak, as `resetModules` loads them anew. */
  loaded: [] as WeakRef<Module>[],
  notIndexed: [] as WeakRef<Module>[],
  reassigning: [] as WeakRef<Module>[],
  /** Those whose exports are new to `deep`, in the order in which they came to their end. */
  withNewExports: [] as WeakRef<Module>[],
  /** By the last part of their path. */
  byName: new WeakIndex<Module>(),
  /** Real ES modules: once one has run, nothing else may hold it. */
  kept: [] as Module[],
  packages: new Map<string, Module>(),
  byExports: new WeakMap<object, Module>(),
  imported: new WeakMap<object, Import>(),
  literals: new WeakMap<object, Module>(),
  /** The literals that a factory has returned as they are, with the name of the closure under each key. */
  returned: new WeakMap<object, Readonly<Record<PropertyKey, string>>>(),
  /** For the functions that a top-level variable has taken from an object: that property. */
  takenFrom: new WeakMap<object, { holder: object; key: string }>(),
  /** For a package's function that a factory has put in its object, and also calls by name. */
  lateInterceptors: new WeakMap<object, StandIn>(),
  /** For what a top-level `promisify` has made: the function that it was given. */
  promisified: new WeakMap<object, unknown>(),
  /** As far as they were asked for. */
  functions: new WeakMap<Callable, ModuleFunction>(),
}));

export function loadedModules(): Module[] {
  const loaded = modules.loaded.map((reference) => reference.deref());
  if (loaded.includes(undefined)) modules.loaded = modules.loaded.filter((each) => each.deref());
  return loaded.filter((module) => module !== undefined);
}

/** `date-fns` or `@scope/name`. Undefined for a path in the project. */
export function packageNamed(specifier: string): string | undefined {
  const inner = /.*(?:(?:^|\/)node_modules\/(?:\.vite\/.*deps\/)?|^\/@id\/)(.+)/.exec(
    specifier,
  )?.[1];
  if (inner === undefined && /^(\.|\/|file:|[@~#]\/)/.test(specifier)) return undefined;
  return /^(@[^/]+\/)?[^/?]+/.exec(inner ?? specifier)?.[0].replace(/^node:/, '');
}

/** `billing`, for a specifier or a path. */
export function shortName(path: string): string {
  return path
    .replace(/\?.*/, '')
    .replace(/.*[\\/]/, '')
    .replace(/\.\w+$/, '');
}

/** Stands for what is imported by that specifier, and is not rewritten. */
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

/** `export * as log` in a package gives one more namespace of that package. */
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

/** With neither an extension nor `/index`. */
function bare(path: string): string {
  return path.replace(/\?.*/, '').replace(/(\/index)?(\.[cm]?[jt]sx?)?\/?$/, '');
}

/** The key in `modules.byName`. */
export function lastPartOf(path: string): string {
  return shortName(bare(path));
}

/** The modules that the import may name. An alias is known only by how it ends. */
export function modulesNamedBy({ from, by }: Import): Module[] {
  if (!from.startsWith('.')) return modules.byName.get(lastPartOf(from));
  const folders = by.split('/').slice(0, -1);
  for (const step of from.split('/')) {
    if (step === '..' && folders.length > 0) folders.pop();
    else if (step !== '.') folders.push(step);
  }
  const path = bare(folders.join('/'));
  return modules.byName
    .get(lastPartOf(path))
    .filter(({ manifest }) => bare(manifest!.file) === path);
}

/** The other times that its file was loaded, as after `resetModules`. */
export function copiesOf(module: Module): Module[] {
  const file = module.manifest?.file;
  const alike = file === undefined ? [] : modules.byName.get(lastPartOf(file));
  return alike.filter((each) => each !== module && each.manifest!.file === file);
}
