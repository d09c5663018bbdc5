import { requireHandleOrMock } from '../../attach/subjects';
import type { CallRecord } from '../../core/calls/call';
import { doubleOf } from '../../core/targets';
import { isFunction, isInstanceOf, isObject, nameOf } from '../../language/reflection';
import { behindNamespaceProxy, unwrap } from '../../language/stand-ins';
import { describeValue, misuse } from '../../text/misuse';
import { listCalls } from '../messages/call-lines';
import { nameParticipants } from '../messages/call-tree';
import { summary } from '../messages/failure';
import { historyOf } from '../messages/history';
import { checkArity, type Check } from './matcher';

const REMEDY = 'Pass the receiver itself, or its class.';

export const toHaveBeenCalledOn: Check = (context, received, args) => {
  checkArity('toHaveBeenCalledOn', args, 1, REMEDY);
  const subject = requireHandleOrMock(received, 'toHaveBeenCalledOn()');
  const wanted = unwrap(behindNamespaceProxy(args[0]));
  if (!isObject(wanted))
    throw misuse(
      `toHaveBeenCalledOn() takes an object or a class, but got ${describeValue(wanted)}.`,
      REMEDY,
    );
  const { name, calls } = subject;
  const isOnWanted = ({ receiver, spies: [nearest] }: CallRecord): boolean =>
    unwrap(receiver) === wanted ||
    // A nested member of a deep double, such as `db.users.find`, counts as called on `db` too.
    (nearest?.actor === wanted && doubleOf(wanted) !== undefined) ||
    isInstanceOf(receiver, wanted);
  const pass = calls.some(isOnWanted);
  return {
    pass,
    subject: name,
    explain(not) {
      const shown = pass ? calls.filter(isOnWanted) : calls;
      const actors = nameParticipants([wanted, ...shown.map((call) => call.receiver)]);
      const target = isFunction(wanted)
        ? `${nameOf(wanted)} or an instance of it`
        : `${actors.get(wanted)!.label}, which is ${describeValue(wanted)}`;
      const say = (happened: string): string =>
        summary(context, name, `${not}to be called on ${target}`, happened);
      if (calls.length === 0) return [say('it was never called'), ...historyOf(subject)];
      const describe = (call: CallRecord): string => ` [on ${actors.get(call.receiver)!.label}]`;
      return [
        say(pass ? 'it was' : 'it was called on other receivers only'),
        listCalls('Calls', shown, { all: calls, describe }),
      ];
    },
  };
};
