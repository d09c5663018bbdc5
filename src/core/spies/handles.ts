import { shared } from '../../language/shared';
import { standInOf } from '../../language/stand-ins';
import type { Gate } from './gate';
import type { Spy } from './spy';

// Finds the gate and the spy behind a value. This is separate from `gate.ts`, so that the set-up
// file does not have to load that.

/** A class whose constructions are spied on serves as its own handle. */
export const gatesOfClasses = shared('gates-of-classes', () => new WeakMap<object, Gate>());

export function gateOf(value: unknown): Gate | undefined {
  const standIn = standInOf(value);
  return standIn ? (standIn.gate as Gate | undefined) : gatesOfClasses.get(value as object);
}

/** The spy behind a handle. */
export function spyOf(value: unknown): Spy | undefined {
  return gateOf(value)?.spy;
}
