import { standInOf } from '../../language/stand-ins';
import type { Gate } from './gate';
import type { Spy } from './spy';

// From a value to the gate and the spy behind it. The set-up file needs these, and no more of a gate.

export function gateOf(value: unknown): Gate | undefined {
  const standIn = standInOf(value);
  if (standIn && 'route' in standIn) return standIn as Gate;
  return (standIn as { sharedGate?: Gate } | undefined)?.sharedGate;
}

/** The spy behind a handle. */
export function spyOf(value: unknown): Spy | undefined {
  return gateOf(value)?.spy;
}
