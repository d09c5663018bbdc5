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

const MATCHER = 'toHaveReceivedOnly()';

export const toHaveReceivedOnly: Check = (context, received, handles) => {
  const subject = requireObject(received, MATCHER);
  const allowed = handles.map((handle) => requireMember(subject, handle));
  // Calls are compared by their `order`, as a plain mock's call records are new objects on each
  // read.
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
      const exceptions =
        allowed.length > 0
          ? ` but ${clip(allowed.map((member) => member.name).join(', '), 200)}`
          : '';
      if (others.length === 0) {
        return [
          summary(
            context,
            name,
            `to receive some call${exceptions}`,
            `it received no${allowed.length > 0 ? ' other' : ''} call`,
          ),
          listCalls('Calls', subject.calls),
        ];
      }
      const count = `${others.length}${allowed.length > 0 ? ' other' : ''} ${others.length === 1 ? 'call' : 'calls'}`;
      return [
        summary(context, name, `to receive no call${exceptions}`, `it received ${count}`),
        listCalls('Unwanted calls', others, { all: subject.calls }),
      ];
    },
  };
};

function requireMember(
  { object, spies, name }: Subject & { object: object },
  handle: unknown,
): Subject {
  const member = requireHandleOrMock(handle, `Each argument of ${MATCHER}`);
  const isMember = member.spy
    ? spies.includes(member.spy)
    : plainMocksOf(object).some(({ mock }) => mock === handle);
  if (isMember) return member;
  throw misuse(
    `${MATCHER} got ${member.spy ? member.name : describeValue(handle)}, which is not a member of this ${name}.`,
    'List handles of the object that is passed to expect().',
  );
}
