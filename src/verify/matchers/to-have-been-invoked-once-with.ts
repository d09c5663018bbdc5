import { requireHandleOrMock } from '../../attach/subjects';
import { argumentsMatch } from '../../core/calls/match-arguments';
import { clip, printArguments } from '../../text/print-value';
import { listCalls } from '../messages/call-lines';
import { countOf, summary } from '../messages/failure';
import { historyOf } from '../messages/history';
import { explainMismatch, looksDifferent } from '../messages/mismatch';
import type { Check } from './matcher';

export const toHaveBeenInvokedOnceWith: Check = (context, received, expected) => {
  const subject = requireHandleOrMock(received, 'toHaveBeenInvokedOnceWith()');
  const { name, calls } = subject;
  const pass = calls.length === 1 && argumentsMatch(context, calls[0]!.args, expected);
  return {
    pass,
    subject: name,
    explain(not) {
      const wanted = `${not}to be called exactly once, with (${clip(printArguments(expected), 200)})`;
      if (pass) return [summary(context, name, wanted, 'it was'), ...historyOf(subject)];
      const happened = summary(
        context,
        name,
        wanted,
        `it was called ${calls.length === 1 ? 'with other arguments' : countOf(calls.length)}`,
      );
      const focus =
        calls.length > 1 &&
        calls.find((call) => !looksDifferent(context, expected, call.args, calls.length));
      if (focus) return [happened, listCalls('Calls', calls, { focus })];
      return [
        happened,
        ...(calls.length > 0 ? explainMismatch(context, calls, expected) : historyOf(subject)),
      ];
    },
  };
};
