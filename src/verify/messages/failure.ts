import type { MatcherContext } from '../../core/runner';
import { clip } from '../../text/print-value';

// The building blocks of a failure message: its first sentence, its sections and its size limits.

const MAX_LINE = 400;
const MAX_MESSAGE = 7000;

/** A paragraph of a message; a falsy one is left out. */
export type Section = string | false | undefined;

export function countOf(times: number): string {
  return times === 1 ? '1 time' : `${times} times`;
}

/** A heading over indented lines, with a count of what is not shown. */
export function section(heading: string, lines: readonly string[], omitted = 0): Section {
  const rest = omitted > 0 ? [`… ${omitted} more`] : [];
  return (
    lines.length > 0 &&
    [`${heading}:`, ...[...lines, ...rest].map((line) => `  ${line}`)].join('\n')
  );
}

/**
 * Joins the sections into the whole message. Each section limits its own size; the limits here make
 * sure that the message stays short even if one does not.
 */
export function joinSections(sections: readonly Section[]): string {
  const lines = sections.filter(Boolean).join('\n\n').split('\n');
  return clip(lines.map((line) => clipLine(line, MAX_LINE)).join('\n'), MAX_MESSAGE);
}

/** Shortens a line. A coloured line gets a reset code, or its colour would run on into the next. */
export function clipLine(line: string, length: number): string {
  if (line.length <= length) return line;
  const reset = line.includes('\u001b[') ? '\u001b[0m' : '';
  // eslint-disable-next-line no-control-regex -- the start of a colour code that was cut through
  return clip(line, length).replace(/\u001b[[\d;]*…$/, '…') + reset;
}

/** The first sentence of a message, in the runner's colours for what was expected and received. */
export function summary(
  { utils }: MatcherContext,
  subject: string,
  wanted: string,
  happened: string,
): string {
  return `Expected ${subject} ${utils.EXPECTED_COLOR(wanted)}, but ${utils.RECEIVED_COLOR(happened)}.`;
}
