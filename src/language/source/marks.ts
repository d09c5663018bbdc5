// The transform marks its changes inside a function with comments, so that `toString` can return
// the original text.

export function markAdded(text: string): string {
  return `/*$ps(*/${text}/*$ps)*/`;
}

/** Marks a part of the added text that the source reader must skip. */
export function markHidden(text: string): string {
  return `/*$ps<*/${text}/*$ps>*/`;
}

/** Replaces the hidden parts with spaces, so that positions still match those in stack frames. */
export function withoutHidden(source: string): string {
  return source.replace(/\/\*\$ps<\*\/.*?\/\*\$ps>\*\//gs, (text) => text.replace(/./g, ' '));
}

export function markRemoved(text: string): string {
  return `/*$ps=${text}*/`;
}

/** Matches an addition or a removal. For a removal, group 1 is the text that was removed. */
export const MARKS = /\/\*\$ps\(\*\/.*?\/\*\$ps\)\*\/|\/\*\$ps=(.*?)\*\//gs;

/**
 * The name of a global symbol. A transformed file that runs before the set-up replaces
 * `Function.prototype.toString`, and saves the engine's own under this symbol.
 */
export const REAL_TO_STRING = 'partial-spy:to-string';

export function withoutMarks(source: string): string {
  return source.includes('/*$ps') ? source.replace(MARKS, '$1') : source;
}
