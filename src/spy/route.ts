import type { CallRecord } from '../calls/call';
import type { Callable } from '../calls/reflection';
import type { MemberSpy } from './member-spy';
import type { Wrapper } from './wrapper';

/** What to do with one call. */
export interface Plan {
  /** The spies that see it, nearest to the receiver first. Never empty. */
  spies: readonly MemberSpy[];
  real: Callable;
  viaSuper: boolean;
  /** The call that this one merely continues, as when a bound copy forwards to the prototype. */
  continues?: CallRecord;
}

/** Where the calls of a wrapper lead. */
export interface Route {
  /** Undefined if no spy cares about this call. */
  plan(wrapper: Wrapper, receiver: unknown): Plan | undefined;
  /** What runs without spies. It may use nothing that can be spied on. */
  implementation(receiver: unknown): Callable;
}

/** A route to one function, seen only by the spy of the wrapper that was called. */
export function directRoute(real: Callable, viaSuper = false): Route {
  return {
    implementation: () => real,
    plan: ({ spy }) => (spy?.isActive() ? { spies: spy.alone, real, viaSuper } : undefined),
  };
}
