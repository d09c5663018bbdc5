import { parentOf } from '../../core/slots/prototype-patch';
import { isBypassed, isMobxObject } from '../../core/slots/reactive';
import type { Member } from '../../core/slots/slot';
import { isModule, type Access } from '../../language/reflection';
import { shared } from '../../language/shared';
import { isBuiltIn } from '../../language/source/kinds';
import { misuse } from '../../text/misuse';
import { memberNameInMessage } from '../../text/names';
import { importAdvice } from '../modules/hints';

/** Why the member could not be patched, and what the user can do about it. */
export function lockOf(
  target: object,
  { key, owner, descriptor }: Member,
): [cause: string, remedy: string] {
  // Read the descriptor anew: a getter may have locked its result in place when we read it.
  const isLocked = Reflect.getOwnPropertyDescriptor(target, key)?.configurable === false;
  if (isLocked && isMobxObject(target)) {
    return [
      'MobX has locked it',
      'Call configure({ safeDescriptors: false }) of MobX in your tests, before the object is made.',
    ];
  }
  if (!isLocked && isBypassed(target, descriptor)) {
    return [
      'the object is reactive, and its library reads and writes the value past the property',
      "Assert on the value, spy on the action that changes it, or use the library's own watcher.",
    ];
  }
  if (isLocked && isModule(target)) {
    const cause = descriptor.get
      ? 'the compiler exports it through a non-configurable getter'
      : 'the exports of an ES module namespace are read-only';
    return [
      cause,
      `Spy on the CommonJS module that declares it, or on an exported object or class; or replace the module with jest.mock or vi.mock. To spy on it here, ${importAdvice()}`,
    ];
  }
  if (isLocked) {
    const cause = Object.isFrozen(target)
      ? 'it is an own member of a frozen object'
      : 'the property is non-configurable';
    return [
      cause,
      'Spy on the object before it is locked, or give the code a copy of it or a mock().',
    ];
  }
  if (!Object.isExtensible(target) && owner !== target) {
    const prototype = parentOf(target);
    const reason = prototype && isBuiltIn(prototype) ? 'is built in' : 'is frozen too';
    return [
      `the object is frozen or sealed, and its prototype ${reason}`,
      'Spy on the object before it is locked, or use mock().',
    ];
  }
  return [
    'the object is a Proxy or a host object that ignores the replacement',
    'Spy on the object behind the Proxy, or give the code a mock().',
  ];
}

/** For each function that `spy()` had to leave out, the error that says why. Messages quote it. */
export const refusals = shared('refusals', () => new WeakMap<object, Error>());

/** Says why a member could not be spied on. */
export function explainLock(target: object, member: Member, access: Access): TypeError {
  const [cause, remedy] = lockOf(target, member);
  return misuse(
    `${memberNameInMessage(target, member.owner, member.key, access)} cannot be spied on: ${cause}.`,
    remedy,
  );
}
