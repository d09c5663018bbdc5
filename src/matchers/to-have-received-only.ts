import { describeValue, misuse } from '../calls/misuse';
import { clip } from '../calls/print-value';
import { chainOf, isClass, isFunction } from '../calls/reflection';
import { isRunnerMock } from '../calls/runner';
import { listCalls } from '../report/call-lines';
import { memberName } from '../spy/member-spy';
import { listMembers } from '../spy/members';
import {
  plainMocksOf,
  requireHandleOrMock,
  requireObject,
  sidesOf,
  type Subject,
} from '../spy/subjects';
import { targetOf } from '../spy/targets';
import { unwrap } from '../spy/wrapper-of';
import type { Check } from './matcher';

const USER = 'toHaveReceivedOnly()';

export const toHaveReceivedOnly: Check = (context, received, handles) => {
  const subject = requireObject(received, USER);
  const allowed = handles.map((handle) => requireMember(subject, handle));
  // Records of plain mocks are made anew on each read, but the order of a call identifies it.
  const allowedCalls = new Set(allowed.flatMap(({ calls }) => calls.map((call) => call.order)));
  const others = subject.calls.filter((call) => !call.viaSuper && !allowedCalls.has(call.order));
  if (others.length === 0 && !context.isNot) checkSeesEverything(subject);
  const { name } = subject;
  return {
    pass: others.length === 0,
    subject: name,
    explain() {
      const but =
        allowed.length > 0
          ? ` but ${clip(allowed.map((member) => member.name).join(', '), 200)}`
          : '';
      if (others.length === 0) {
        return [
          `Expected ${name} to receive some call${but}, but it received none.`,
          listCalls('Calls', subject.calls),
        ];
      }
      const count = `${others.length}${allowed.length > 0 ? ' other' : ''} ${others.length === 1 ? 'call' : 'calls'}`;
      return [
        `Expected ${name} to receive no call${but}, but it received ${count}.`,
        listCalls('Unwanted calls', others),
      ];
    },
  };
};

function requireMember(
  { object, spies, name }: Subject & { object: object },
  handle: unknown,
): Subject {
  const member = requireHandleOrMock(handle, `Each argument of ${USER}`);
  const isMember = member.spy
    ? spies.includes(member.spy)
    : sidesOf(object)
        .flatMap(plainMocksOf)
        .some(({ mock }) => mock === handle);
  if (isMember) return member;
  throw misuse(
    `${USER} got ${member.spy ? member.name : describeValue(handle)}, which is not a member of this ${name}.`,
    'List handles of the object that is passed to expect().',
  );
}

/** `only` and `except` are the user's choice of what to ignore. Other gaps would hide calls. */
function checkSeesEverything({ object, spies, name }: Subject & { object: object }): void {
  const cause = `Whether ${name} received no other call cannot be known`;
  const targets = sidesOf(object)
    .flatMap(chainOf)
    .flatMap((link) => targetOf(link) ?? []);
  const leases = targets.flatMap((target) => target.leases);
  const locked = leases.find((lease) => lease.locked)?.locked;
  if (locked !== undefined) {
    throw misuse(
      `${cause}: ${locked} is locked, and could not be spied on.`,
      'Leave it out with the option except, to ignore its calls.',
    );
  }
  if (targetOf(object)?.double || leases.some((lease) => lease.isWhole)) return;
  const spied = new Set(spies.map((spy) => spy.wrapper.original));
  const unseen = sidesOf(object)
    .flatMap(listMembers)
    .find(({ descriptor }) => {
      const method: unknown = descriptor.value;
      return (
        isFunction(method) &&
        !isRunnerMock(method) &&
        !isClass(method) &&
        !spied.has(unwrap(method))
      );
    });
  if (unseen) {
    throw misuse(
      `${cause}: ${memberName(unseen.owner, unseen.key)} is not spied on.`,
      'Spy on the whole object with spy().',
    );
  }
}
