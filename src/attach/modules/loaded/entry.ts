import { isSpec } from '../../../core/runner';
import { PROMISIFY } from '../../../core/spies/function-traits';
import type { Gate } from '../../../core/spies/gate';
import { intrinsics } from '../../../language/intrinsics';
import { quietly } from '../../../language/quiet';
import {
  attempt,
  isFunction,
  isObject,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { isClass } from '../../../language/source/kinds';
import { behindView, unwrap } from '../../../language/stand-ins';
import { isComponent } from '../components';
import { Birth, birthOf } from './birth';
import { isLeading, leads, valueIn } from './leads';
import { END, START, type Accessor, type Entry, type Manifest, type Mark } from './manifest';
import { refresh, refreshModule } from './refresh';
import { defaultOf, lastPartOf, Module, modules, shortName, type Cell } from './registry';
import { keepStackBoundaries } from './stack-boundaries';
import { noteIfImportsApi } from './test-code';
import { makeView, seenAs } from './views';

// What a rewritten file talks to. It is a bundle of its own, which runs when the first such file does.

const { apply } = intrinsics;
const { get: getWeak, set: setWeak } = WeakMap.prototype;
const { add: addWeak } = WeakSet.prototype;

/** For the functions that use their own inner name: the Proxy of each real one. */
const proxies = shared('inner-names', () => new WeakMap<Callable, Callable>());

/** The spies on functions that a factory has put in its object, but did not declare. */
export const heldByFactories = shared('held-by-factories', () => ({
  gates: new WeakMap<object, Gate>(),
}));

export function openEntry(manifest: Manifest, access: Accessor): Entry {
  return entryOf(openModule(manifest, access));
}

function openModule(manifest: Manifest, access: Accessor): Module {
  if (!modules.isInUse) keepStackBoundaries();
  modules.isInUse = true;
  const module = new Module(shortName(manifest.file), manifest);
  module.isTest = isSpec(manifest.path);
  modules.loaded.push(new WeakRef(module));
  modules.notIndexed.push(new WeakRef(module));
  modules.byName.add(lastPartOf(manifest.file), module);
  manifest.variables.forEach((note, index) =>
    module.variables.push({
      module,
      note,
      read: () => attempt(() => access(index)),
      write: (value) => void attempt(() => access(index, true, value)),
    }),
  );
  for (const cell of module.variables.filter(({ note }) => note.kind === 'hoisted')) {
    const mark = { is: 'function', name: cell.note.name } as const;
    cell.write(born(module, mark, cell.read()));
  }
  return module;
}

/** It runs amid the user's code, so the steps that come often use nothing that can be spied on. */
function entryOf(module: Module): Entry {
  const { marks } = module.manifest!;
  let given: unknown;
  return (value, index) => {
    if (index === START) return quietly(() => start(module));
    if (index === END) return quietly(() => end(module, value));
    const mark = marks[index]!;
    switch (mark.is) {
      case 'function':
      case 'closure':
        return born(module, mark, value);
      case 'assignment':
        if (!module.hasReassigned) quietly(() => modules.reassigning.push(new WeakRef(module)));
        module.hasReassigned = true;
        return value;
      case 'inner name':
        return (apply(getWeak, proxies, [value]) as unknown) ?? value;
      case 'returned':
        apply(addWeak, modules.returned, [value]);
        return value;
      case 'callee':
        return calleeFor(value, mark.name);
      case 'class':
        return leads.hasAny ? (quietly(() => leads.gates.get(value)?.proxy) ?? value) : value;
      case 'callback style':
        return (given = value);
      case 'promisified':
        return quietly(() => notePromisified(value, given));
      case 'methods':
        return quietly(() => bearMethods(module, value as object, mark.keys));
      case 'literal':
        return quietly(() => noteLiteral(module, value, mark.keys));
      case 'import':
        return quietly(() => imported(module, mark, value));
    }
  };
}

function born(module: Module, mark: Extract<Birth['mark'], Mark>, real: unknown): unknown {
  if (!isFunction(real)) return real;
  const { proxy } = new Birth(module, mark, real);
  if (mark.hasInnerName) apply(setWeak, proxies, [real, proxy]);
  return proxy;
}

function bearMethods(module: Module, home: object, keys: readonly string[]): object {
  for (const name of module.isTest ? [] : keys) {
    const real = ownValue(home, name);
    if (!isFunction(real) || birthOf(real)) continue;
    const { proxy } = new Birth(module, { is: 'method', name, home }, real);
    Reflect.defineProperty(home, name, { value: proxy });
  }
  return home;
}

function calleeFor(value: unknown, name: string | undefined): unknown {
  if (isFunction(value)) {
    const gate = apply(getWeak, heldByFactories.gates, [value]) as Gate | undefined;
    return gate?.isLive ? gate.proxy : value;
  }
  if (name === undefined) return value;
  // The engine's own message would name our function.
  return function notAFunction(): never {
    const error = new TypeError(`${name} is not a function`);
    Error.captureStackTrace?.(error, notAFunction);
    throw error;
  };
}

/** The imports of an ES module are there before it runs. */
function start(module: Module): void {
  for (const cell of module.variables) {
    const namespace = cell.note.kind === 'namespace' ? cell.read() : undefined;
    if (namespace === undefined) continue;
    noteImport(module, cell.note.import!, namespace);
    if (isLeading()) refresh(cell);
  }
}

function imported(module: Module, mark: Extract<Mark, { is: 'import' }>, given: unknown): unknown {
  if (given instanceof Promise && mark.variable === undefined) {
    const arrive = (namespace: unknown): unknown =>
      quietly(() => imported(module, mark, namespace));
    if (isLeading()) return given.then(arrive);
    // Beside the code's own chain, which must not take a turn longer.
    given.then(arrive, () => {});
    return given;
  }
  const real = behindView(given);
  noteImport(module, mark.import, real);
  const cell = mark.variable === undefined ? undefined : module.variables[mark.variable];
  return cell?.note.use === 'read' && isObject(real) && isLeading() ? makeView(real) : seenAs(real);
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

/** Node marks what its `promisify` makes. */
function notePromisified(made: unknown, given: unknown): unknown {
  if (isFunction(made) && ownValue(made, PROMISIFY) === made)
    modules.promisified.set(made, unwrap(given));
  return made;
}

function noteLiteral(module: Module, object: unknown, keys: readonly string[]): unknown {
  if (!isObject(object) || modules.literals.has(object) || module.isTest) return object;
  const cells = keys.flatMap((key) => {
    const value = attempt(() => ownValue(object, key));
    return isFunction(value) || isComponent(value) ? propertyCell(module, object, key) : [];
  });
  // An array offers nothing by name. Its items only get the handles.
  if (cells.length > 0 && !Array.isArray(object)) modules.literals.set(object, module);
  module.properties.push(...cells);
  return object;
}

function end(module: Module, exports: unknown): void {
  // `module.exports = require('./other')` stays that other module.
  const isOwn = isObject(exports) && !modules.byExports.has(exports);
  if (isOwn && !module.imports.includes(exports)) {
    noteExports(module, (module.exports = exports));
    // Vitest gives CommonJS a namespace, whose default is its `module.exports`.
    const inner =
      !module.manifest!.stars && ownValue(exports, Symbol.toStringTag) && defaultOf(exports);
    if (isObject(inner) && !modules.byExports.has(inner)) noteExports(module, inner);
  }
  for (const cell of module.isTest ? [] : module.variables) {
    const value =
      cell.note.kind === 'alias' || cell.note.kind === 'taken' ? valueIn(cell) : undefined;
    if (isFunction(value)) modules.aliased.add(value);
  }
  if (exports === null) modules.kept.push(module);
  module.hasRun = true;
  if (isLeading()) refreshModule(module);
}

function noteExports(module: Module, exports: object): void {
  modules.byExports.set(exports, module);
  if (isFunction(exports) ? isClass(exports) : !isPlainObject(exports)) return;
  for (const key of Object.keys(exports))
    if (attempt(() => 'value' in Reflect.getOwnPropertyDescriptor(exports, key)!))
      module.properties.push(propertyCell(module, exports, key));
}

function propertyCell(module: Module, holder: object, name: string): Cell {
  return {
    module,
    holder,
    note: { name, kind: 'own' },
    read: () => attempt(() => ownValue(holder, name)),
    write: (value) => void attempt(() => Reflect.set(holder, name, value)),
  };
}
