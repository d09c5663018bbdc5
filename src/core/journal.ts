import { shared } from '../language/shared';
import type { CallRecord } from './calls/call';
import { getRunner } from './runner';

// What happens in a test that may explain its failure. It is only read if the test fails.

/** A call that none of a handle's rules matched. A plain mock's call has no record. */
export interface UnmatchedCall {
  readonly args: readonly unknown[];
  readonly call: CallRecord | undefined;
}

export interface Journal {
  /** By the rules that they missed. */
  readonly unmatched: Map<object, UnmatchedCall[]>;
  /** The last calls that a stub answered with its default, `undefined`. */
  readonly defaults: CallRecord[];
  /** The modules that were loaded again. */
  readonly reloaded: object[];
  /** The last member that was read from a double which lacks it, and what to do about that. */
  missingMember?: { readonly key: string; readonly hint: string };
}

/** Gives the notes for an error of the test that has that journal. */
type Explain = (error: unknown, journal: Journal) => string[];

const MAX_KEPT = 50;

const state = shared<{
  byTest: Map<object, Journal>;
  /** Set while just one test runs, which is the common case. */
  only?: Journal | undefined;
  /** Set once the file uses us. The set-up file does not load the messages. */
  explain?: Explain;
}>('journals', () => ({ byTest: new Map() }));

export function openJournal(test: object): void {
  state.byTest.set(test, { unmatched: new Map(), defaults: [], reloaded: [] });
  findOnly();
}

export function closeJournal(test: object): void {
  state.byTest.delete(test);
  findOnly();
}

function findOnly(): void {
  state.only = state.byTest.size === 1 ? [...state.byTest.values()][0] : undefined;
}

/** Undefined outside a test, and where concurrent tests cannot be told apart. */
export function currentJournal(): Journal | undefined {
  if (state.only ?? state.byTest.size === 0) return state.only;
  const test = getRunner().testOfRunningCode([...state.byTest.keys()]);
  return test && state.byTest.get(test);
}

export function noteDefault(call: CallRecord): void {
  const defaults = currentJournal()?.defaults;
  if (defaults) keepLast(defaults, call);
}

export function noteUnmatched(rules: object, call: UnmatchedCall): void {
  const unmatched = currentJournal()?.unmatched;
  if (unmatched?.has(rules)) keepLast(unmatched.get(rules)!, call);
  else unmatched?.set(rules, [call]);
}

function keepLast<T>(list: T[], item: T): void {
  if (list.push(item) >= 2 * MAX_KEPT) list.splice(0, MAX_KEPT);
}

export function setExplainer(explain: Explain): void {
  state.explain = explain;
}

/** What to add to the report of a test that has failed with that error. Empty if there is nothing to say. */
export function notesOn(test: object, error: unknown): string {
  const journal = state.byTest.get(test);
  try {
    const notes = journal && state.explain?.(error, journal);
    return notes?.map((note) => `partial-spy: ${note}`).join('\n\n') ?? '';
  } catch {
    // The test's own error matters more than a fault in explaining it.
    return '';
  }
}

/** The message and the stack with the notes after the message. Runners print one or the other. */
export function withNotes(
  error: { message?: unknown; stack?: unknown },
  notes: string,
): { message: string; stack: string } {
  const [message, stack] = [error.message, error.stack].map((text) =>
    typeof text === 'string' ? text : '',
  ) as [string, string];
  const start = message ? stack.indexOf(message) : -1;
  const frames = stack.search(/\n\s+at /);
  const end = start >= 0 ? start + message.length : frames >= 0 ? frames : stack.length;
  return {
    message: `${message}\n\n${notes}`,
    stack: `${stack.slice(0, end) || message}\n\n${notes}${stack.slice(end)}`,
  };
}
