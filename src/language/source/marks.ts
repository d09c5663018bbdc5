// What the transform changes inside a function is marked, so that `toString` can give it as it was.

/** The function that a rewritten file hands values to. It is hoisted, so an import circle may use it early. */
export const ENTRY = '$ps';

export function markAdded(text: string): string {
  return `/*$ps(*/${text}/*$ps)*/`;
}

export function markRemoved(text: string): string {
  return `/*$ps=${text}*/`;
}

export function withoutMarks(source: string): string {
  return source
    .replace(/\/\*\$ps\(\*\/.*?\/\*\$ps\)\*\//gs, '')
    .replace(/\/\*\$ps=(.*?)\*\//g, '$1');
}
