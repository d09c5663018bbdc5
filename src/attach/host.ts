import { getRunner } from '../core/runner';
import { memoize } from '../language/collections';
import {
  attempt,
  classOfPrototype,
  isEnvironment,
  isFunction,
  isObject,
  nameOf,
  ownValue,
} from '../language/reflection';
import { isBuiltIn, isHostPrototype } from '../language/source/kinds';
import { unwrap } from '../language/stand-ins';

// What belongs to the engine, to Node, to the DOM or to the runner, all of which the runner needs as it is.

/** Node does not export the classes of its timers and standard streams, so a field has to tell. */
const FIELDS_OF_NODE = ['_idleTimeout', '_onImmediate', '_isStdio'];

const ofCoreModules = { modules: 0, exports: new WeakSet<object>() };

/** Takes in the core modules that were loaded since the last time. */
export function updateHost(): void {
  const loaded = getRunner().loadedCoreModules();
  for (const module of loaded.slice(ofCoreModules.modules))
    for (const key of Reflect.ownKeys(module)) {
      const value = unwrap(ownValue(module, key));
      if (isObject(value)) ofCoreModules.exports.add(value);
    }
  ofCoreModules.modules = loaded.length;
}

function isHostFunction(fn: object): boolean {
  if (ofCoreModules.exports.has(fn) || isBuiltIn(fn)) return true;
  return attempt(() => unwrap(Reflect.get(globalThis, nameOf(fn as never))) === fn) ?? false;
}

/** For a link of a prototype chain: whether it is a class of the host, or the prototype of one. */
export const isHostLink = memoize((link: object): boolean => {
  const Class = isFunction(link) ? link : classOfPrototype(link);
  return isHostPrototype(link) || (!!Class && isHostFunction(Class));
});

/** Such as `console`, `process.env`, `fs.promises`, a timer or `expect`. For an instance, ask `isHostLink`. */
export function isHostObject(value: object): boolean {
  if (value === globalThis || value === console || isEnvironment(value)) return true;
  if (ofCoreModules.exports.has(value) || getRunner().isCoreModule(value)) return true;
  const has = (key: PropertyKey): boolean => Object.hasOwn(value, key);
  if (has('isMockFunction') || (has('getState') && has('addSnapshotSerializer'))) return true;
  if (isFunction(value)) return isHostFunction(value);
  return FIELDS_OF_NODE.some(has) || (has(Symbol.toStringTag) && isHostPrototype(value));
}

/** A host's class keeps its state in its subclass's instances too: listeners, buffers, and more under symbols. */
export function isHostState(key: PropertyKey): boolean {
  return typeof key === 'symbol' || /^_(events|readableState|writableState)$/.test(String(key));
}
