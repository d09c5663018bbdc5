import {
  callAtLoadOf,
  staleCopyHolding,
  transformAdvice,
  whyNoCallOf,
} from '../../attach/modules/hints';
import { hearsAllCalls } from '../../attach/modules/listeners';
import { interceptorOf } from '../../attach/modules/loaded/interceptor';
import { modules, type ModuleFunction } from '../../attach/modules/loaded/registry';
import { moduleOf } from '../../attach/modules/namespaces';
import { boundThroughGates } from '../../attach/objects/property-gate';
import { nameOfTarget } from '../../attach/parts';
import { allSpies, objectSubject, type Subject } from '../../attach/subjects';
import { mergeCalls, type CallRecord } from '../../core/calls/call';
import { getRunner } from '../../core/runner';
import type { Spy } from '../../core/spies/spy';
import {
  classNameOf,
  classOfPrototype,
  isBound,
  isFunction,
  isModule,
  isPlainObject,
  ownValue,
} from '../../language/reflection';
import { innermost, unwrap } from '../../language/stand-ins';
import { listCalls } from './call-lines';
import type { Section } from './failure';

// The part of a failure message that lists the calls that did happen, or says why there were none.

/**
 * Lists the subject's calls. For a handle with no calls, it lists what the handle's object received
 * instead, and adds the likely cause.
 */
export function historyOf({ calls, spy }: Subject, focus?: CallRecord): Section[] {
  if (calls.length > 0 || !spy) return [listCalls('Calls', calls, { focus })];
  const object = objectSubject(holderOf(spy));
  const received =
    object &&
    (listCalls(`${object.name} did receive`, object.calls) ||
      `${object.name} received no call at all.`);
  return [received, likelyCause(spy)];
}

/**
 * The object whose calls are listed when a handle has none. That is the module for a module's
 * function or for the constructions of its class, the class for a prototype's method, and else the
 * spied object.
 */
function holderOf({ kind, actor, owner, target }: Spy): object {
  return actor ?? (kind === 'function' ? owner : (classOfPrototype(target) ?? target));
}

function likelyCause(spy: Spy): Section {
  if (!spy.isLive && spy.kind !== 'double') {
    return 'Likely cause: the spy was already restored, and records nothing since. What a test spies on lasts for that test, and restoreAllMocks or restoreMocks ends it sooner.';
  }
  const namesakes = allSpies().filter(
    (other) =>
      other.target !== spy.target &&
      other.name === spy.name &&
      (other.kind === 'parent') === (spy.kind === 'parent'),
  );
  const elsewhere = listCalls(
    'Likely cause: another instance got the call',
    mergeCalls(namesakes.map((twin) => twin.calls)),
  );
  if (elsewhere || spy.kind === 'double' || spy.kind === 'parent') return elsewhere;
  if (spy.kind === 'function') return whyNoCallOf(spy.target as ModuleFunction);
  const stale =
    staleCopyHolding(spy.target) ??
    callAtLoadOf(
      String(spy.key),
      getRunner().isCoreModule(spy.target) ? undefined : nameOfTarget(spy.target),
    );
  if (stale) return stale;
  if (hearsAllCalls(spy.target, spy.key) && !isModule(spy.target)) {
    return interceptorOf(spy.original)?.kind === 'method' && spy.owner !== spy.target
      ? 'If the code did call it, then with no receiver through a reference taken before spying, or on another instance. spy(Class) sees both.'
      : undefined;
  }
  const copy = earlyReferenceTo(spy);
  if (copy !== undefined) {
    return `Likely cause: the property ${copy} holds a reference to the method that was taken before spying, and calls through it are not seen. Spy on the class before the instance is made.`;
  }
  if (isPlainObject(spy.target)) return whyNoCallOn(spy.target);
  return 'If the code did call it, then through a reference taken before spying, or on another instance. spy(Class), before the instances are made, sees both.';
}

/**
 * The hint for a function of a plain object or a module that got no call. It advises the transform
 * only where that could help: where a module or a factory may call the function by its name.
 */
function whyNoCallOn(object: object): string {
  const early = 'If the code did call it, then through a reference taken before spying';
  if (isModule(object) && !moduleOf(object))
    return `Likely cause: a call inside the module, which goes by name and not through its exports. To see those, ${transformAdvice(object)}`;
  if (modules.isInUse || getRunner().isCoreModule(object) || isHostObject(object))
    return `${early}.`;
  return `${early}, or by name inside the module or factory that made it. To see those, ${transformAdvice()}`;
}

/** Whether the object seems to be one of the platform's, such as `console` or `Math`. */
function isHostObject(object: object): boolean {
  return object === globalThis || classNameOf(object) !== 'Object';
}

/** The key of another property that holds the real method, or a bound copy that skips the spy. */
export function earlyReferenceTo({ kind, target, key, original }: Spy): string | undefined {
  if (kind === 'function') return undefined;
  const isHeard = hearsAllCalls(target, key);
  return Object.keys(target).find((name) => {
    const value = unwrap(ownValue(target, name));
    if (name === key || !isFunction(value) || boundThroughGates.copies.has(innermost(value)))
      return false;
    return (
      value === original || (!isHeard && isBound(value) && value.name === `bound ${String(key)}`)
    );
  });
}
