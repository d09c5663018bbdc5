// What the transform changes inside a function is marked, so that `toString` can give it as it was.

export function markAdded(text: string): string {
  return `/*$ps(*/${text}/*$ps)*/`;
}

/** For a part of an addition that the reader of sources is to pass over. */
export function markHidden(text: string): string {
  return `/*$ps<*/${text}/*$ps>*/`;
}

/** With spaces for those parts, so that each position stays where the engine has it. */
export function withoutHidden(source: string): string {
  return source.replace(/\/\*\$ps<\*\/.*?\/\*\$ps>\*\//gs, (text) => text.replace(/./g, ' '));
}

export function markRemoved(text: string): string {
  return `/*$ps=${text}*/`;
}

/** An addition, or a removal with the text that it stands for. */
export const MARKS = /\/\*\$ps\(\*\/.*?\/\*\$ps\)\*\/|\/\*\$ps=(.*?)\*\//gs;

/** Names the symbol of a global. A file that ran before the set-up has left the engine's `toString` there. */
export const REAL_TO_STRING = 'partial-spy:to-string';

export function withoutMarks(source: string): string {
  return source.includes('/*$ps') ? source.replace(MARKS, '$1') : source;
}
