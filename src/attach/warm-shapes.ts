import { CallRecord } from '../core/calls/call';
import { PendingCall } from '../core/spies/invoke';
import { RealTarget } from '../core/targets';
import { quietly } from '../language/quiet';
import { shared } from '../language/shared';
import { hierarchyOf } from './objects/hierarchy';
import { spyOnMember } from './objects/member-spies';
import { findMember } from './objects/members';
import { PropertyGate } from './objects/property-gate';

// V8 forgets the shape of a class when a full collection finds no instance of it, as between two tests,
// and then throws away all the code that it has optimised for that shape. So one of each stays alive.

const samples = shared('samples', (): object[] => []);

/** Makes one instance of each such class, for a private object and outside of any scope. */
export function keepShapesWarm(): void {
  if (samples.length > 0) return;
  const object = Object.create({ method(): void {} }) as object;
  const gate = spyOnMember(hierarchyOf(object), findMember(object, 'method')!, 'value')!;
  const gateWithoutSpy = new PropertyGate(object, gate.property, 'value', gate.original);
  samples.push(
    gate.parents[0]!.openSpy(),
    gateWithoutSpy,
    // The constructor of `PendingCall` assumes that the user's code made the call, and so turns
    // `activity.quiet` off when it is done. `quietly` puts the flag back.
    quietly(() => new PendingCall(gateWithoutSpy, object, [])),
    new CallRecord('', object, [], 0),
    new RealTarget(object, 'file'),
    gate,
  );
}
