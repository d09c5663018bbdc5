import { misuse } from '../calls/misuse';
import { isBound, isFunction } from '../calls/reflection';
import { isBuiltIn } from './built-ins';
import { parentOf } from './link';
import { memberName, MemberSpy, type Access } from './member-spy';
import { findMember, type Lineage, type Member } from './members';
import { patchFor } from './patch';
import type { Site } from './site';
import { unwatchSupers, watchSupers } from './supers';
import { register } from './targets';

/** The spy on a member, put there now if there was none. Undefined if the member is locked. */
export function attach(
  target: object,
  member: Member,
  access: Access,
  lineage: Lineage,
): MemberSpy | undefined {
  const site = patchFor(target, member).site(access);
  if (site.spy) return site.spy;
  const spy = new MemberSpy(target, member.key, access, declarerOf(target, member));
  site.setSpy(spy);
  if (!site.patch.sync()) {
    vacate(site);
    return undefined;
  }
  if (access !== 'value') spy.wrapper.defaultThis = target;
  register(spy, detach);
  if (!member.made) watchSupers(spy, lineage);
  return spy;
}

/** Says why `attach` had to refuse. */
export function explainLock(target: object, member: Member, access: Access): TypeError {
  const [cause, remedy] = lockOf(target, member);
  return misuse(
    `${memberName(member.owner, member.key, access)} cannot be spied on: ${cause}.`,
    remedy,
  );
}

export function isModule(target: object): boolean {
  const { [Symbol.toStringTag]: tag, __esModule: flag } = Object.getOwnPropertyDescriptors(
    target,
  ) as Record<PropertyKey, PropertyDescriptor | undefined>;
  return tag?.value === 'Module' || flag !== undefined;
}

function detach(spy: MemberSpy): void {
  vacate(spy.wrapper.route as Site);
  unwatchSupers(spy);
}

function vacate(site: Site): void {
  site.setSpy(undefined);
  site.patch.sync();
}

/** `this.m = this.m.bind(this)` is no override: it runs the prototype's method. */
function declarerOf(target: object, { key, owner, descriptor }: Member): object {
  if (owner !== target || !isFunction(descriptor.value) || !isBound(descriptor.value)) return owner;
  return findMember(parentOf(target), key)?.owner ?? owner;
}

function lockOf(target: object, { owner, descriptor, made }: Member): [string, string] {
  const isLocked = owner === target && descriptor.configurable === false;
  if (isLocked && isModule(target)) {
    const cause = descriptor.get
      ? 'the compiler exports it through a non-configurable getter'
      : 'the exports of an ES module namespace are read-only';
    return [
      cause,
      'Spy on the CommonJS module that declares it, or on an exported object or class; or replace the module with jest.mock or vi.mock.',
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
  if (!Object.isExtensible(target) && !made) {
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
