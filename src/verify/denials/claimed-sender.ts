import { functionsOf } from '../../attach/modules/functions';
import { parentsOf } from '../../attach/objects/ancestors';
import { boundThroughGates } from '../../attach/objects/property-gate';
import { originalDescriptor } from '../../attach/objects/spied-property';
import { sidesOf } from '../../attach/parts';
import type { Subject } from '../../attach/subjects';
import type { CallRecord, RecordingSpy } from '../../core/calls/call';
import { isRunnerMock } from '../../core/runner';
import { gateOf, spyOf } from '../../core/spies/handles';
import type { Spy } from '../../core/spies/spy';
import { doubleOf, spiesOn } from '../../core/targets';
import { chainOf, isBound, isFunction, ownValue, type Callable } from '../../language/reflection';
import { codeIn, type Code } from '../../language/source/code-of';
import { isClass } from '../../language/source/kinds';
import { innermost } from '../../language/stand-ins';

/**
 * The object or the member that is said not to have made a call: `x` in
 * `.not.toHaveBeenCalledBy(x)`, or the member's own object in `.not.toHaveBeenSelfCalled()`.
 */
export interface ClaimedSender {
  readonly code: readonly Code[];
  /** The spies that may record calls of that code. */
  readonly spies: readonly Spy[];
  /** Set if the claimed sender is a whole object. */
  readonly object: object | undefined;
}

/**
 * A class gives two claimed senders: its statics, and its instances. A double gives none, as it has
 * no code that could make a call.
 */
export function claimedSendersOf({ spy, object }: Subject): ClaimedSender[] {
  if (object)
    return (doubleOf(object) ?? gateOf(object)?.isOfDouble)
      ? []
      : sidesOf(object).map(objectAsClaimedSender);
  if (!spy || spy.kind === 'double' || isClass(spy.original)) return [];
  const { owner, key, access } = spy;
  const code = functionsRunBy(spy).map((fn) => ({ fn, owner, key, access }));
  return [{ code, spies: [spy.overrider ?? spy], object: undefined }];
}

export function objectAsClaimedSender(object: object): ClaimedSender {
  const chain = chainOf(object);
  // A Proxy of a spied object has no spies of its own, but shows that object's handles.
  const shown = Reflect.ownKeys(object).flatMap((key) => spyOf(ownValue(object, key)) ?? []);
  const functions = functionsOf(object)
    .map(({ fn }) => fn)
    .filter(({ original }) => !isClass(original));
  const spies = [...[...chain, ...functions].flatMap(spiesOn), ...shown];
  const ofModule = functions.map(({ original, module, name }): Code => ({
    fn: original,
    owner: module.actor,
    key: name,
    access: 'value',
  }));
  return {
    code: [...ofModule, ...codeIn(chain).flatMap(codeBehindMock)],
    spies: spies.filter((spy) => spy.kind !== 'parent'),
    object,
  };
}

/**
 * Replaces a plain mock, such as `jest.fn(impl)`, with the code that it ran: its implementation if
 * it was called, and otherwise nothing.
 */
function codeBehindMock(code: Code): Code[] {
  if (!isRunnerMock(code.fn) || gateOf(code.fn)) return [code];
  const fn = code.fn.mock.calls.length > 0 && code.fn.getMockImplementation();
  return fn ? [{ ...code, fn }] : [];
}

/**
 * The claimed sender's functions that no spy was recording at the time of that call. Classes are
 * left out, as a constructor is never a sender, spied on or not.
 */
export function unspiedAt({ code, spies }: ClaimedSender, { order }: CallRecord): Code[] {
  const seen = new Set(spies.filter((spy) => spy.wasLiveAt(order)).flatMap(functionsSeenBy));
  return code.filter(
    ({ fn, access }) =>
      access !== 'class' && !seen.has(fn) && !boundThroughGates.copies.has(innermost(fn)),
  );
}

/** The real functions whose calls the spy records: its own, and those that `super` reaches. */
export function functionsSeenBy(spy: Spy): Callable[] {
  const parents = spy.kind === 'member' ? parentsOf(spy).flatMap(({ real }) => real ?? []) : [];
  return [...functionsRunBy(spy), ...parents];
}

/**
 * The real functions that run when the spied member is called. After
 * `this.save = this.save.bind(this)` there are two: the bound copy, and the method of the class.
 */
export function functionsRunBy({ original, owner, key, access }: RecordingSpy): Callable[] {
  const declared: unknown = isBound(original) && originalDescriptor(owner, key)?.[access];
  return isFunction(declared) ? [original, declared] : [original];
}
