import { argumentsMatch } from '../record/match-arguments';
import { listCalls } from '../report/call-lines';
import { countOf } from '../report/failure';
import { historyOf } from '../report/history';
import { explainMismatch } from '../report/mismatch';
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
      const wanted = `Expected ${name} ${not}to be called exactly once, with (${clip(printArguments(expected), 200)})`;
      if (pass) return [`${wanted}, but it was.`, ...historyOf(subject)];
      const happened = `${wanted}, but it was called ${calls.length === 1 ? 'with other arguments' : countOf(calls.length)}.`;
      const matching = calls.filter((call) => argumentsMatch(context, call.args, expected));
      if (matching.length > 0) return [happened, listCalls('Calls', calls)];
      return [
        happened,
        ...(calls.length > 0 ? explainMismatch(context, calls, expected) : historyOf(subject)),
      ];
    },
  };
};
