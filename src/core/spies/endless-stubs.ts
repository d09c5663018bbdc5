import { attempt, isObject, ownValue } from '../../language/reflection';
import { misuse } from '../../text/misuse';
import { hasProceeded } from '../answers/answer';
import type { CallRecord } from '../calls/call';
import type { Spy } from './spy';

// Detects a stub that calls itself without end. A spy is on the function itself, so a reference
// that was saved before spying leads to the stub as well. A stub may call itself on purpose, so we
// report this only when the recursion cannot end.

const MAX_REPEATS = 200;

/** Whether the call came straight from the stub of the same function. */
function isFromOwnStub({ sender, spies }: CallRecord): boolean {
  return !!sender?.stubbed && sender.spies[0] === spies[0] && !hasProceeded(sender);
}

/**
 * Whether the stub has called itself with the same arguments `MAX_REPEATS` times in a row. This
 * catches recursion through `await`, which never overflows the stack.
 */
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

/**
 * The error for a stubbed call to throw: an explanation if its stub overflowed the stack by calling
 * itself, and otherwise the given error.
 */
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
