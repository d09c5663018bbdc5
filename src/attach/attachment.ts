import type { Scope } from '../core/runner';
import { currentScope, type Owned } from '../core/scopes';
import { sweepLeftovers } from '../core/slots/leftovers';
import type { Gate } from '../core/spies/gate';
import { keep, openTarget } from '../core/targets';
import { printValue } from '../text/print-value';
import { errorAtUser } from '../text/user-stack';
import { refreshVariables } from './modules/loaded/refresh';
import { refusals } from './objects/locks';
import { keepShapesWarm } from './warm-shapes';

/** A member or an export that could not be spied on, such as a frozen one. */
export interface Locked {
  /** The name or path that the option `except` takes to leave this member out. */
  readonly key: PropertyKey;
  readonly original: object;
  readonly error: Error;
}

/** What one call of `spy`, `spyOn` or `stub` has put in place so far. */
export interface Attachment {
  /**
   * Set for `stub`. No real code may run then, so a member that already holds another spy's handle
   * gets a spy of its own too.
   */
  readonly isForStub: boolean;
  readonly scope: Scope;
  readonly gates: Gate[];
  readonly replacements: Owned[];
  readonly locked: Locked[];
  /** The objects that are spied on as a whole, each with a predicate for its selected members. */
  readonly wholes: [object: object, isSelected: (key: PropertyKey) => boolean][];
}

/**
 * Runs `work`, and makes the spies that it adds last as long as `scope`. If `work` throws, its
 * spies and replacements are undone, so that nothing stays half patched.
 */
export function attach<T>(
  work: (attachment: Attachment) => T,
  isForStub = false,
  scope = currentScope(),
): T {
  const attachment: Attachment = {
    isForStub,
    scope,
    gates: [],
    replacements: [],
    locked: [],
    wholes: [],
  };
  const { gates, replacements, locked, wholes } = attachment;
  keepShapesWarm();
  sweepLeftovers();
  let result: T;
  try {
    result = work(attachment);
  } catch (error) {
    for (const gate of gates.reverse()) if (!gate.ownedBy) gate.end();
    for (const replacement of replacements.reverse()) replacement.end();
    throw error;
  }
  keep(gates, scope);
  refreshVariables();
  for (const [object, isSelected] of wholes) openTarget(object, scope).selections.push(isSelected);
  for (const { original, error } of locked) refusals.set(original, error);
  return result;
}

/** Throws if a member was locked: `stub` must not leave real code running without saying so. */
export function requireNothingLocked({ locked: [first] }: Attachment): void {
  if (!first) return;
  const name = typeof first.key === 'symbol' ? 'that symbol' : printValue(first.key);
  const advice = `It would stay real, so stub() refuses. To allow that, pass { except: [${name}] }.`;
  // Make a new error, as the runners print the message that is in an error's stack.
  throw errorAtUser(() => new TypeError(`${first.error.message}\n${advice}`));
}
