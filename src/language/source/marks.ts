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

export function withoutMarks(source: string): string {
  if (!source.includes('/*$ps')) return source;
  return source
    .replace(/\/\*\$ps\(\*\/.*?\/\*\$ps\)\*\//gs, '')
    .replace(/\/\*\$ps=(.*?)\*\//g, '$1');
}
