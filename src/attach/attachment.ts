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

/** Something that could not be spied on. */
export interface Locked {
  /** What `except` takes to leave it out. */
  readonly key: PropertyKey;
  readonly original: object;
  readonly error: Error;
}

/** What one call of `spy`, `spyOn` or `stub` has put in place so far. */
export interface Attachment {
  /** Nothing real may run then, so a member that holds another spy's handle gets a spy too. */
  readonly isForStub: boolean;
  readonly scope: Scope;
  readonly gates: Gate[];
  readonly replacements: Owned[];
  readonly locked: Locked[];
  /** The objects that are spied on as a whole, each with the test of which members count. */
  readonly wholes: [object: object, isSelected: (key: PropertyKey) => boolean][];
}

/** Lets the spies that `work` adds last for that scope. If it throws, nothing stays half patched. */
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

/** For a stub, which must not leave anything real in silence. */
export function requireNothingLocked({ locked: [first] }: Attachment): void {
  if (!first) return;
  const name = typeof first.key === 'symbol' ? 'that symbol' : printValue(first.key);
  const advice = `It would stay real, so stub() refuses. To allow that, pass { except: [${name}] }.`;
  // A new error, as the runners print the message that is in its stack.
  throw errorAtUser(() => new TypeError(`${first.error.message}\n${advice}`));
}
