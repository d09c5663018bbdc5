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

/** The object or the member that is said not to have made a call. */
export interface ClaimedSender {
  readonly code: readonly Code[];
  /** Those that may see calls of the code. */
  readonly spies: readonly Spy[];
  /** Set if the claimed sender is a whole object. */
  readonly object: object | undefined;
}

/** A class is two suspects: its statics, and its instances. A double has no code. */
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
    code: [...ofModule, ...codeIn(chain).flatMap(behindMock)],
    spies: spies.filter((spy) => spy.kind !== 'parent'),
    object,
  };
}

/** A plain mock has run its implementation, or nothing at all. */
function behindMock(code: Code): Code[] {
  if (!isRunnerMock(code.fn) || gateOf(code.fn)) return [code];
  const fn = code.fn.mock.calls.length > 0 && code.fn.getMockImplementation();
  return fn ? [{ ...code, fn }] : [];
}

/** The claimed sender's code whose ordinary calls were not recorded at the time. A class is no call. */
export function unspiedAt({ code, spies }: ClaimedSender, { order }: CallRecord): Code[] {
  const seen = new Set(spies.filter((spy) => spy.wasLiveAt(order)).flatMap(functionsSeenBy));
  return code.filter(
    ({ fn, access }) =>
      access !== 'class' && !seen.has(fn) && !boundThroughGates.copies.has(innermost(fn)),
  );
}

/** The real functions whose calls the spy records: its own, and those of the parents that it hears. */
export function functionsSeenBy(spy: Spy): Callable[] {
  const parents = spy.kind === 'member' ? parentsOf(spy).flatMap(({ real }) => real ?? []) : [];
  return [...functionsRunBy(spy), ...parents];
}

/** A bound copy runs the method of the class. */
export function functionsRunBy({ original, owner, key, access }: RecordingSpy): Callable[] {
  const declared: unknown = isBound(original) && originalDescriptor(owner, key)?.[access];
  return isFunction(declared) ? [original, declared] : [original];
}
