import { shared } from '../../language/shared';
import { standInOf } from '../../language/stand-ins';
import type { Gate } from './gate';
import type { Spy } from './spy';

// From a value to the gate and the spy behind it. The set-up file needs these, and no more of a gate.

/** A class whose constructions are spied on serves as its own handle. */
export const gatesOfClasses = shared('gates-of-classes', () => new WeakMap<object, Gate>());

export function gateOf(value: unknown): Gate | undefined {
  const standIn = standInOf(value);
  if (!standIn) return gatesOfClasses.get(value as object);
  // So does a function with an interceptor.
  return 'route' in standIn ? (standIn as Gate) : (standIn as { gate?: Gate }).gate;
}

/** The spy behind a handle. */
export function spyOf(value: unknown): Spy | undefined {
  return gateOf(value)?.spy;
}
