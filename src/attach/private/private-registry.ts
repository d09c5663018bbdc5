import type { Callable } from '../../language/reflection';

// The contract between transformed code (transform/private/rewrite.ts) and the spies. That code also
// runs without this package, so whichever side comes first creates the global.

/** The name of the global through which transformed code and the spies share the registry. */
export const REGISTRY_GLOBAL = '__partialSpyPrivate';

/** One private method, getter or setter, as its class registers it. */
export type Declaration = readonly [
  name: string,
  access: 'value' | 'get' | 'set',
  isStatic: boolean,
  /** The function that runs the member, or undefined if the object does not have it. */
  read: (object: object) => ((this: unknown, ...args: unknown[]) => unknown) | undefined,
];

export interface PrivateRegistry {
  readonly classes: WeakMap<object, readonly Declaration[]>;
  /** Given a receiver and the real function, returns what to call instead, if anything. */
  route?: ((receiver: object, real: Callable) => unknown) | undefined;
}
