import { currentScope } from '../core/scopes';
import { sweepLeftovers } from '../core/slots/leftovers';
import type { Gate } from '../core/spies/gate';
import { keep, openTarget } from '../core/targets';
import { refreshVariables } from './modules/loaded/refresh';
import { refusals } from './objects/locks';
import { isSelected, type SpyOptions } from './selection';
import { keepSpecimens } from './specimens';

/** Something that could not be spied on. */
export interface Locked {
  readonly key: PropertyKey;
  readonly original: object;
  readonly error: Error;
}

/** What one call of `spy`, `spyOn` or `stub` has put in place so far. */
export interface Attachment {
  /** Nothing real may run then, so a member that holds another spy's handle gets a spy too. */
  readonly isForStub: boolean;
  readonly gates: Gate[];
  readonly locked: Locked[];
  /** The objects that are spied on as a whole, each with the options that say which members count. */
  readonly wholes: [object: object, options: SpyOptions][];
}

/** Lets the spies that `work` adds last for the current scope. If it throws, nothing stays half patched. */
export function attach<T>(work: (attachment: Attachment) => T, isForStub = false): T {
  const attachment: Attachment = { isForStub, gates: [], locked: [], wholes: [] };
  const { gates, locked, wholes } = attachment;
  const scope = currentScope();
  keepSpecimens();
  sweepLeftovers();
  let result: T;
  try {
    result = work(attachment);
  } catch (error) {
    for (const gate of gates.reverse()) if (!gate.keeper) gate.end();
    throw error;
  }
  keep(gates, scope);
  refreshVariables();
  for (const [object, options] of wholes)
    openTarget(object, scope).selections.push((key) => isSelected(key, options));
  for (const { original, error } of locked) refusals.set(original, error);
  return result;
}
