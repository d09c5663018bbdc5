import { shared } from './shared';

/**
 * Code that is not quiet may use only these, taken before anything could be spied on. They also
 * spare hot paths the slow global reads of Jest's sandbox.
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
  functionToString: Function.prototype.toString,
  global: globalThis,
  Error,
  Map,
  Proxy,
  Reflect,
}));
