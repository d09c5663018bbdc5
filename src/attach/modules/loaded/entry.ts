import { currentJournal } from '../../../core/journal';
import { isSpec } from '../../../core/runner';
import { PROMISIFY } from '../../../core/spies/function-traits';
import { intrinsics } from '../../../language/intrinsics';
import { quietly } from '../../../language/quiet';
import {
  attempt,
  isBound,
  isFunction,
  isObject,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../../language/reflection';
import { isClass } from '../../../language/source/kinds';
import { behindNamespaceProxy, unwrap } from '../../../language/stand-ins';
import { isComponent } from '../components';
import { keepSources, keepStackBoundaries } from './built-ins';
import { BLANK, classes, enterConstructor, enterInitialiser, interceptClass } from './classes';
import { constructBound, FieldInterceptor, Interceptor, interceptorOf } from './interceptor';
import { isRedirecting, valueIn } from './redirects';
import { variablesOf } from './lookup';
import {
  END,
  START,
  type Accessor,
  type Entry,
  type FunctionMark,
  type Manifest,
  type Mark,
  type MethodsMark,
} from './manifest';
import { refresh, refreshModule } from './refresh';
import {
  copiesOf,
  defaultOf,
  lastPartOf,
  Module,
  modules,
  shortName,
  type ModuleVariable,
} from './registry';
import { noteIfImportsApi } from './test-code';
import { makeNamespaceProxy, seenAs } from './namespace-proxies';

// The functions that a transformed file calls as it runs; manifest.ts has the contract. This file
// is a bundle of its own, which is loaded when the first transformed file runs.

const { apply, ownKeys } = intrinsics;
const { get: getWeak, set: setWeak } = WeakMap.prototype;

/**
 * A base class whose constructor returns its argument. A subclass then adds its private fields to
 * that object.
 */
const ReturnsArgument = function (object: object): object {
  return object;
} as unknown as new (object: object) => object;

/**
 * Links a real function to its Proxy, for a function that refers to itself by its inner name, as in
 * `const f = function self() { self(); }`. The link is a private field on the function, because a
 * WeakMap would slow the garbage collector down.
 */
class InnerName extends ReturnsArgument {
  readonly #proxy: Callable;

  constructor({ real, proxy }: Interceptor) {
    super(real);
    this.#proxy = proxy;
  }

  static proxyOf(real: object): object {
    return #proxy in real ? real.#proxy : real;
  }

  static note(interceptor: Interceptor): void {
    if (!(#proxy in interceptor.real)) new InnerName(interceptor);
  }
}

export function openEntry(manifest: Manifest, access: Accessor): Entry {
  return entryOf(openModule(manifest, access));
}

function openModule(manifest: Manifest, access: Accessor): Module {
  if (!modules.isInUse) {
    keepStackBoundaries();
    keepSources();
  }
  modules.isInUse = true;
  const module = new Module(shortName(manifest.file), manifest.file, manifest);
  module.isTest = isSpec(manifest.path);
  modules.loaded.push(new WeakRef(module));
  modules.notIndexed.push(new WeakRef(module));
  if (copiesOf(module).length > 0) currentJournal()?.reloaded.push(module);
  modules.byName.add(lastPartOf(manifest.file), module);
  manifest.variables.forEach((note, index) =>
    module.variables.push({
      module,
      note,
      read: () => attempt(() => access(index)),
      write: (value) => void attempt(() => access(index, true, value)),
    }),
  );
  for (const variable of module.variables.filter(({ note }) => note.kind === 'hoisted')) {
    const mark = { is: 'function', name: variable.note.name } as const;
    variable.write(intercept(module, mark, variable.read()));
  }
  return module;
}

/**
 * Makes the function that a transformed file hands its values to. That function runs in the middle
 * of the user's code, so its frequent cases use nothing that can be spied on.
 */
function entryOf(module: Module): Entry {
  const { marks } = module.manifest!;
  let given: unknown;
  return (_, value, index, more) => {
    if (index === START) return quietly(() => startModule(module));
    if (index === END) return quietly(() => endModule(module, value));
    const mark = marks[index]!;
    switch (mark.is) {
      case 'constructor':
        return classes.hasGuards && enterConstructor(marks[mark.of]!, value, more as Callable);
      case 'parameters':
        return more ? value : BLANK;
      case 'initialiser':
        return classes.hasGuards ? enterInitialiser(marks[mark.of]!, value, more) : value;
      case 'value':
      case 'field':
      case 'closure':
      case 'function':
        return intercept(module, mark, value, more);
      case 'methods':
        return interceptMethods(module, mark, value as Record<PropertyKey, unknown>);
      case 'class':
        return quietly(() => interceptClass(module, mark, value as Callable));
      case 'assignment':
        if (!module.hasReassigned) quietly(() => modules.reassigning.push(new WeakRef(module)));
        module.hasReassigned = true;
        return value;
      case 'inner name':
        return InnerName.proxyOf(value as object);
      case 'returned':
        apply(setWeak, modules.returned, [value, mark.names]);
        return value;
      case 'callee':
        return calleeFor(value, mark.name);
      case 'source':
        return quietly(() => noteSource(value, mark.keys));
      case 'callback style':
        return (given = value);
      case 'promisified':
        return quietly(() => notePromisified(value, given));
      case 'literal':
        return quietly(() => noteLiteral(module, value, mark));
      case 'import':
        return quietly(() => enterImport(module, mark, value));
    }
  };
}

function intercept(module: Module, mark: FunctionMark, real: unknown, self?: unknown): unknown {
  if (typeof real !== 'function' || (mark.isBound && !isBound(real as Callable))) return real;
  const home = isObject(self) ? self : undefined;
  // The function may have an interceptor already, because a compiler's helper returned it. Only now
  // does it get its name.
  const known = interceptorOf(real);
  if (known?.kind === 'value')
    Object.assign(known, { module, kind: mark.is, key: mark.name, home });
  if (known) return real;
  const interceptor = new (home ? FieldInterceptor : Interceptor)(
    real as Callable,
    module,
    mark.is,
    mark.name,
    home,
  );
  if (mark.isBound) interceptor.construct = constructBound;
  if (mark.hasInnerName) InnerName.note(interceptor);
  return interceptor.proxy;
}

function interceptMethods(
  module: Module,
  mark: MethodsMark,
  literal: Record<PropertyKey, unknown>,
): object {
  const keys = mark.keys ?? ownKeys(literal);
  const home = mark.keys && !mark.isCopied ? literal : undefined;
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index]!;
    const real = literal[key];
    if (typeof real !== 'function') continue;
    const interceptor =
      interceptorOf(real) ?? new Interceptor(real as Callable, module, 'method', key, home);
    literal[key] = interceptor.proxy;
    if (index === 0 && interceptor.home === literal) interceptor.homeName = mark.name;
    if (mark.hasInnerName) InnerName.note(interceptor);
  }
  return literal;
}

/**
 * What a factory calls for one of its variables: the value itself, or its late interceptor while
 * that has a spy; see `lateInterceptorOf` in listeners.ts.
 */
function calleeFor(value: unknown, name: string | undefined): unknown {
  if (isFunction(value)) {
    const late = apply(getWeak, modules.lateInterceptors, [value]) as Interceptor | undefined;
    return late?.apply ? late.proxy : value;
  }
  if (name === undefined) return value;
  // Throw the error ourselves: the engine's message would name our function, not the user's
  // variable.
  return function notAFunction(): never {
    const error = new TypeError(`${name} is not a function`);
    Error.captureStackTrace?.(error, notAFunction);
    throw error;
  };
}

/** Registers the imports of an ES module, which are all there before its code runs. */
function startModule(module: Module): void {
  for (const variable of module.variables) {
    const namespace = variable.note.kind === 'namespace' ? variable.read() : undefined;
    if (namespace === undefined) continue;
    noteImport(module, variable.note.import!, namespace);
    if (isRedirecting()) refresh(variable);
  }
}

function enterImport(
  module: Module,
  mark: Extract<Mark, { is: 'import' }>,
  given: unknown,
): unknown {
  if (given instanceof Promise && mark.variable === undefined) {
    const onLoaded = (namespace: unknown): unknown =>
      quietly(() => enterImport(module, mark, namespace));
    if (isRedirecting()) return given.then(onLoaded);
    // Listen beside the code's own promise chain, which must not take a tick longer.
    given.then(onLoaded, () => {});
    return given;
  }
  const real = behindNamespaceProxy(given);
  noteImport(module, mark.import, real);
  const variable = mark.variable === undefined ? undefined : module.variables[mark.variable];
  return variable?.note.use === 'read' && isObject(real) && isRedirecting()
    ? makeNamespaceProxy(real)
    : seenAs(real);
}

function noteImport(module: Module, index: number, namespace: unknown): void {
  if (!isObject(namespace)) return;
  module.imports[index] = namespace;
  const { from, keys } = module.manifest!.imports[index]!;
  noteIfImportsApi(module, namespace, keys);
  if (modules.imported.has(namespace)) return;
  const by = module.manifest!.file;
  modules.imported.set(namespace, { from, by });
  const inner = defaultOf(namespace);
  if (isObject(inner) && !modules.imported.has(inner))
    modules.imported.set(inner, { from, by, defaultOf: namespace });
}

/**
 * Remembers which function `promisify` was given. Node's `promisify` can be recognised by its
 * result, which has itself under `promisify.custom`.
 */
function notePromisified(made: unknown, given: unknown): unknown {
  if (isFunction(made) && ownValue(made, PROMISIFY) === made)
    modules.promisified.set(made, unwrap(given));
  return made;
}

function noteSource(object: unknown, keys: readonly string[]): unknown {
  const holder = behindNamespaceProxy(object);
  for (const key of isObject(holder) ? keys : []) {
    const value = unwrap(attempt(() => ownValue(holder as object, key)));
    if (isFunction(value)) modules.takenFrom.set(value, { holder: holder as object, key });
  }
  return object;
}

function noteLiteral(
  module: Module,
  object: unknown,
  mark: Extract<Mark, { is: 'literal' }>,
): unknown {
  if (!isObject(object) || modules.literals.has(object) || module.isTest) return object;
  const isOfModule = (key: string): boolean =>
    interceptorOf(ownValue(object, key))?.kind === 'function';
  const spread = mark.hasSpread ? Object.keys(object).filter(isOfModule) : [];
  const variables = [...new Set([...mark.keys, ...spread])].flatMap((key) => {
    const value = attempt(() => ownValue(object, key));
    return isFunction(value) || isComponent(value) ? propertyAsVariable(module, object, key) : [];
  });
  // An array exports nothing by name, so it is not registered as a literal. Its items are tracked
  // only so that they get the handles.
  if (variables.length > 0 && !Array.isArray(object)) modules.literals.set(object, module);
  module.properties.push(...variables);
  return object;
}

function endModule(module: Module, exports: unknown): void {
  // After `module.exports = require('./other')`, the exports still belong to the other module.
  const isOwn = isObject(exports) && !modules.byExports.has(exports);
  if (isOwn && !module.imports.includes(exports)) {
    noteExports(module, (module.exports = exports));
    // Vitest gives CommonJS a namespace, whose default is its `module.exports`.
    const inner =
      !module.manifest!.stars && ownValue(exports, Symbol.toStringTag) && defaultOf(exports);
    if (isObject(inner) && !modules.byExports.has(inner)) noteExports(module, inner);
  }
  for (const variable of module.isTest ? [] : variablesOf(module)) {
    const isOwn =
      variable.note.kind === 'own' && (!variable.holder || variable.holder === module.exports);
    const interceptor = isOwn ? interceptorOf(valueIn(variable)) : undefined;
    if (interceptor?.kind === 'value' && !modules.takenFrom.has(interceptor.proxy))
      interceptor.kind = 'top-level value';
  }
  if (exports === null) modules.kept.push(module);
  module.hasRun = true;
  modules.withNewExports.push(new WeakRef(module));
  if (isRedirecting()) refreshModule(module);
}

function noteExports(module: Module, exports: object): void {
  modules.byExports.set(exports, module);
  if (isFunction(exports) ? isClass(exports) : !isPlainObject(exports)) return;
  for (const key of Object.keys(exports))
    if (attempt(() => 'value' in Reflect.getOwnPropertyDescriptor(exports, key)!))
      module.properties.push(propertyAsVariable(module, exports, key));
}

function propertyAsVariable(module: Module, holder: object, name: string): ModuleVariable {
  return {
    module,
    holder,
    note: { name, kind: 'own' },
    read: () => attempt(() => ownValue(holder, name)),
    write: (value) => void attempt(() => Reflect.set(holder, name, value)),
  };
}
