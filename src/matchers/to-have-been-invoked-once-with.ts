import { argumentsMatch } from '../record/match-arguments';
import { listCalls } from '../report/call-lines';
import { countOf, summary } from '../report/failure';
import { historyOf } from '../report/history';
import { explainMismatch, looksDifferent } from '../report/mismatch';
import { requireHandleOrMock } from '../spy/subjects';
import { clip, printArguments } from '../text/print-value';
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
