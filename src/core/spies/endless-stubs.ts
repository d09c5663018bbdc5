import { attempt, isObject, ownValue } from '../../language/reflection';
import { misuse } from '../../text/misuse';
import { hasProceeded } from '../answers/answer';
import type { CallRecord } from '../calls/call';
import type { Spy } from './spy';

// A spy is on the function, so a reference that was saved before spying leads to the stub as well.
// A stub that calls it calls itself. That may be meant, so we say so only once it cannot end.

const MAX_REPEATS = 200;

/** Whether the call came straight from the stub of the same function. */
function isFromOwnStub({ sender, spies }: CallRecord): boolean {
  return !!sender?.stubbed && sender.spies[0] === spies[0] && !hasProceeded(sender);
}

/** After an `await` no stack overflows, so there the same arguments, again and again, have to tell. */
export function isEndless(call: CallRecord): boolean {
  let repeats = 0;
  for (let link = call; repeats < MAX_REPEATS && isFromOwnStub(link); link = link.sender!) {
    const { args } = link.sender!;
    if (args.length !== call.args.length || args.some((arg, index) => arg !== call.args[index]))
      return false;
    repeats++;
  }
  return repeats === MAX_REPEATS && (call.spies[0] as Spy).kind === 'function';
}

/** What a stubbed call is to throw in place of that error. */
export function explainOverflow(call: CallRecord, error: unknown): unknown {
  if (isFromOwnStub(call) || !isObject(error)) return error;
  const isOverflow = /call stack size/.test(String(attempt(() => ownValue(error, 'message'))));
  const last = isOverflow ? (call.spies[0] as Spy).calls.at(-1) : undefined;
  return last && isFromOwnStub(last.sender ?? last) ? explainEndless(call) : error;
}

export function explainEndless({ label: name }: CallRecord): TypeError {
  return misuse(
    `The stub of ${name} calls ${name} without end. A reference that was saved before spying leads to the stub too.`,
    'To run the real function, use proceed: when(handle).thenAnswer(({ proceed }) => proceed()).',
  );
}
