import { spyOf } from '../handles/gate';
import type { Spy } from '../handles/spy';
import { realTargetsOf } from '../handles/targets';
import { chainOf, isBound, isFunction } from '../language/reflection';
import { refusals } from '../members/member-spy';
import { listMembers } from '../members/members';
import { spiedProperty } from '../members/spied-property';
import type { Member } from '../patching/patch';
import { isRunnerMock } from '../record/runner';
import { listCalls } from '../report/call-lines';
import { isClass } from '../source/kinds';
import {
  plainMocksOf,
  requireHandleOrMock,
  requireObject,
  sidesOf,
  type Subject,
} from '../spy/subjects';
import { describeValue, misuse } from '../text/misuse';
import { memberName } from '../text/names';
import { clip } from '../text/print-value';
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
          `Expected ${name} to receive some call${but}, but it received no${allowed.length > 0 ? ' other' : ''} call.`,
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
    : plainMocksOf(object).some(({ mock }) => mock === handle);
  if (isMember) return member;
  throw misuse(
    `${USER} got ${member.spy ? member.name : describeValue(handle)}, which is not a member of this ${name}.`,
    'List handles of the object that is passed to expect().',
  );
}

/** `only` and `except` are the user's choice of what to ignore. Other gaps would hide calls. */
function checkSeesEverything({ object, spies, name }: Subject & { object: object }): void {
  for (const side of sidesOf(object)) {
    const chain = chainOf(side);
    const selections = chain.flatMap((link) =>
      realTargetsOf(link).flatMap((target) => target.selections),
    );
    const isIgnored = ({ key }: Member): boolean =>
      selections.length > 0 && !selections.some((isAskedFor) => isAskedFor(key));
    const unseen = listMembers(side).find(
      (member) => isUnseenMethod(member, chain) && !isIgnored(member),
    );
    if (!unseen) continue;
    const [cause, remedy] = whyUnseen(unseen, spies, selections.length > 0);
    throw misuse(
      `Whether ${name} received no other call cannot be known: ${memberName(unseen.owner, unseen.key)} ${cause}.`,
      remedy,
    );
  }
}

function isUnseenMethod({ key, owner, descriptor }: Member, chain: readonly object[]): boolean {
  const method: unknown = descriptor.value;
  const handle = spyOf(method);
  if (handle) return !chain.includes(handle.target);
  if (!isFunction(method) || isRunnerMock(method) || isClass(method)) return false;
  // A bound copy leads on to the class's method, where a spy on the class sees it.
  const passed = isBound(method) ? chain : chain.slice(0, chain.indexOf(owner) + 1);
  return !passed.some((link) => spiedProperty(link, key)?.spyAt('value'));
}

function whyUnseen(
  { key, descriptor }: Member,
  spies: readonly Spy[],
  wasWhole: boolean,
): [cause: string, remedy: string] {
  if (refusals.has(descriptor.value as object)) {
    return [
      'is locked, and could not be spied on',
      'Leave it out with the option except, to ignore its calls.',
    ];
  }
  if (spyOf(descriptor.value)) {
    return [
      "holds another object's handle, which keeps the calls",
      'Assert on that handle, and leave it out here with the option except.',
    ];
  }
  if (spies.some((spy) => spy.key === key && !spy.isLive))
    return ['was already restored', 'Assert before you restore it.'];
  return [
    'is not spied on',
    wasWhole
      ? `It was assigned after spy(), or belongs to an instance or a subclass of the spied class. Call spy() on the object once it has the method, or ignore it with a RegExp in the option except.`
      : 'Spy on the whole object with spy(), or on that method with spyOn().',
  ];
}
