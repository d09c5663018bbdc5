import { standInOf } from '../../language/stand-ins';
import type { Gate } from './gate';
import type { Spy } from './spy';

// From a value to the gate and the spy behind it. The set-up file needs these, and no more of a gate.

export function gateOf(value: unknown): Gate | undefined {
  const standIn = standInOf(value);
  return standIn && 'route' in standIn ? (standIn as Gate) : undefined;
}

/** The spy behind a handle. */
export function spyOf(value: unknown): Spy | undefined {
  return gateOf(value)?.spy;
}
