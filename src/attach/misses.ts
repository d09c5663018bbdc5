import { on } from '../core/moments';
import { isProxy } from '../core/slots/reactive';
import { allTargets, doubleOf } from '../core/targets';
import { shared } from '../language/shared';

// Reading a member that a double lacks must give undefined, as libraries probe for all sorts. So the
// last such read is kept, to explain the error that follows from it.

export const misses = shared<{ last?: { key: string; hint: string } | undefined }>(
  'misses',
  () => ({}),
);

export function noteMiss(key: string, hint: string): void {
  misses.last = { key, hint };
}

/** What to add to the message of a test's error, if that comes from calling what was missing. */
function hintForError(message: string): string | undefined {
  const { last } = misses;
  const isOfMiss =
    last &&
    (message.includes(`.${last.key} is not a function`) ||
      /^Cannot read properties of undefined/.test(message));
  if (isOfMiss) return `partial-spy: ${last.hint}`;
  const isUnused = (object: object): boolean =>
    doubleOf(object)?.gates.length === 0 && isProxy(object) === true;
  return /^[\w$]+ is not a function/.test(message) && allTargets().some(isUnused)
    ? 'partial-spy: mock<T>() gives an object, which cannot be called. For a double of a function, use stub<F>().'
    : undefined;
}

on('scopeEnd', 'misses', () => (misses.last = undefined));

/** Adds that hint to an error of a test that is about to end. */
export function explainError(error: unknown): void {
  const { message, stack } = Object(error) as { message?: unknown; stack?: unknown };
  const hint = typeof message === 'string' && hintForError(message);
  if (!hint) return;
  const explained = `${message}\n\n${hint}`;
  Object.assign(error as object, {
    message: explained,
    stack: String(stack).replace(message, () => explained),
  });
}
