import { shared } from './shared';
import { REAL_TO_STRING } from './source/marks';

/**
 * Built-ins that were saved before a test could spy on them. Outside `quietly`, our code may use
 * only these, or a spy would record our calls. They also spare hot paths the slow reads of globals
 * in Jest's sandbox.
 */
export const intrinsics = shared('intrinsics', () => ({
  apply: Reflect.apply,
  construct: Reflect.construct,
  get: Reflect.get,
  set: Reflect.set,
  has: Reflect.has,
  ownKeys: Reflect.ownKeys,
  defineProperty: Reflect.defineProperty,
  deleteProperty: Reflect.deleteProperty,
  getOwnPropertyDescriptor: Reflect.getOwnPropertyDescriptor,
  getPrototypeOf: Reflect.getPrototypeOf,
  hasOwn: Object.hasOwn,
  isFrozen: Object.isFrozen,
  create: Object.create as (prototype: object | null) => object,
  functionToString: (Reflect.get(globalThis, Symbol.for(REAL_TO_STRING)) ??
    Function.prototype.toString) as () => string,
  globals: holderOfGlobals(),
  captureStackTrace: (Error as Partial<ErrorConstructor>).captureStackTrace,
  Error,
  Map,
  Proxy,
  Reflect,
}));

/**
 * Finds the object that really stores the globals, which a test may replace. A sandbox's
 * `globalThis` forwards each read to that object, which is slow. A getter on `globalThis` gets that
 * object as its `this`.
 */
function holderOfGlobals(): object {
  const key = '__partialSpyProbe';
  let holder: object = globalThis;
  Object.defineProperty(globalThis, key, {
    configurable: true,
    get(this: object): void {
      // eslint-disable-next-line @typescript-eslint/no-this-alias
      holder = this;
    },
  });
  Reflect.get(globalThis, key);
  Reflect.deleteProperty(globalThis, key);
  return holder;
}
