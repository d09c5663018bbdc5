import {
  plainMocksOf,
  requireHandleOrMock,
  requireObject,
  type Subject,
} from '../../attach/subjects';
import { describeValue, misuse } from '../../text/misuse';
import { clip } from '../../text/print-value';
import { checkSeesEverything } from '../denials/unseen-methods';
import { listCalls } from '../messages/call-lines';
import { summary } from '../messages/failure';
import type { Check } from './matcher';

const USER = 'toHaveReceivedOnly()';

export const toHaveReceivedOnly: Check = (context, received, handles) => {
  const subject = requireObject(received, USER);
  const allowed = handles.map((handle) => requireMember(subject, handle));
  // Records of plain mocks are made anew on each read, but the order of a call identifies it.
  const allowedCalls = new Set(allowed.flatMap(({ calls }) => calls.map((call) => call.order)));
  const others = subject.calls.filter((call) => !call.viaSuper && !allowedCalls.has(call.order));
  if (others.length === 0 && !context.isNot)
    checkSeesEverything(
      subject,
      allowed.flatMap(({ spies }) => spies),
    );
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
          summary(
            context,
            name,
            `to receive some call${but}`,
            `it received no${allowed.length > 0 ? ' other' : ''} call`,
          ),
          listCalls('Calls', subject.calls),
        ];
      }
      const count = `${others.length}${allowed.length > 0 ? ' other' : ''} ${others.length === 1 ? 'call' : 'calls'}`;
      return [
        summary(context, name, `to receive no call${but}`, `it received ${count}`),
        listCalls('Unwanted calls', others, { all: subject.calls }),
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
