import { mergeCalls } from '../calls/call';
import { classOfPrototype, isBound, isFunction, ownValue } from '../calls/reflection';
import type { MemberSpy } from '../spy/member-spy';
import { allSpies, objectSubject, type Subject } from '../spy/subjects';
import { unwrap } from '../spy/wrapper-of';
import { listCalls } from './call-lines';
import type { Section } from './failure';

/** The calls of a subject. If a handle has none: what its object got instead, and the likely cause. */
export function historyOf({ calls, spy }: Subject): Section[] {
  if (calls.length > 0 || !spy) return [listCalls('Calls', calls)];
  const object = objectSubject(classOfPrototype(spy.target) ?? spy.target);
  const received =
    object &&
    (listCalls(`${object.name} did receive`, object.calls) ||
      `${object.name} received no call at all.`);
  return [received, likelyCause(spy)];
}

function likelyCause(spy: MemberSpy): Section {
  if (!spy.isLive && !spy.double) {
    return 'Likely cause: the spy was already restored, and records nothing since. What a test spies on lasts for that test, and restoreAllMocks or restoreMocks ends it sooner.';
  }
  const twins = allSpies().filter(
    (other) =>
      other.target !== spy.target && other.name === spy.name && !other.overrider === !spy.overrider,
  );
  const elsewhere = listCalls(
    'Likely cause: another instance got the call',
    mergeCalls(twins.map((twin) => twin.calls)),
  );
  if (elsewhere || spy.double || spy.overrider) return elsewhere;
  const copy = earlyReferenceTo(spy);
  if (copy !== undefined) {
    return `Likely cause: the property ${copy} holds a reference to the method that was taken before spying, and calls through it are not seen. Spy on the class before the instance is made.`;
  }
  return 'If the code did call it, then through a reference taken before spying, or on another instance. spy(Class), before the instances are made, sees both.';
}

function earlyReferenceTo({ target, key, wrapper }: MemberSpy): string | undefined {
  return Object.keys(target).find((name) => {
    const value = unwrap(ownValue(target, name));
    if (name === key || !isFunction(value)) return false;
    return value === wrapper.original || (isBound(value) && value.name === `bound ${String(key)}`);
  });
}
