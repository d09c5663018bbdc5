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

// Tells what belongs to the host: the engine, Node, the DOM or the runner. A deep spy must leave all that alone.

/** Node does not export the classes of its timers and standard streams, so these are known by a field. */
const FIELDS_OF_NODE = ['_idleTimeout', '_onImmediate', '_isStdio'];

const ofCoreModules = { modules: 0, exports: new WeakSet<object>() };

/** Notes the exports of the core modules that Node has loaded since the last call. */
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

/** True for objects such as `console`, `process.env`, `fs.promises`, a timer or `expect`. For an instance, ask `isHostLink`. */
export function isHostObject(value: object): boolean {
  if (value === globalThis || value === console || isEnvironment(value)) return true;
  if (ofCoreModules.exports.has(value) || getRunner().isCoreModule(value)) return true;
  const has = (key: PropertyKey): boolean => Object.hasOwn(value, key);
  if (has('isMockFunction') || (has('getState') && has('addSnapshotSerializer'))) return true;
  if (isFunction(value)) return isHostFunction(value);
  return FIELDS_OF_NODE.some(has) || (has(Symbol.toStringTag) && isHostPrototype(value));
}

/** Whether a parent such as `EventEmitter` keeps its own state under that key, in an instance of a subclass. */
export function isHostState(key: PropertyKey): boolean {
  return typeof key === 'symbol' || /^_(events|readableState|writableState)$/.test(String(key));
}
