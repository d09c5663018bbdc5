import { shared } from './shared';

/**
 * While `quiet` is set, every spy passes straight through. Our own code runs that way, so it
 * records nothing even when the user spies on `Map.prototype` or on a getter that we compare.
 */
export const activity = shared('activity', () => ({ quiet: false }));

/**
 * The pass-through itself may use only these, taken before anything could be spied on. They also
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

/** Runs our own work without recording the calls that it makes. */
export function quietly<T>(work: () => T): T {
  const wasQuiet = activity.quiet;
  activity.quiet = true;
  try {
    return work();
  } finally {
    activity.quiet = wasQuiet;
  }
}
