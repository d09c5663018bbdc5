import { requireHandleOrMock } from '../../attach/subjects';
import { countOf, summary } from '../messages/failure';
import { historyOf } from '../messages/history';
import { checkArity, type Check } from './matcher';

export const toHaveBeenInvokedOnce: Check = (context, received, args) => {
  checkArity(
    'toHaveBeenInvokedOnce',
    args,
    0,
    'To check the arguments too, use toHaveBeenInvokedOnceWith().',
  );
  const subject = requireHandleOrMock(received, 'toHaveBeenInvokedOnce()');
  const { name, calls } = subject;
  return {
    pass: calls.length === 1,
    subject: name,
    explain: (not) => [
      summary(
        context,
        name,
        `${not}to be called exactly once`,
        `it was called ${countOf(calls.length)}`,
      ),
      ...historyOf(subject, calls[1]),
    ],
  };
};
