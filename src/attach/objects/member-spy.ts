import { isRunnerMock } from '../../core/runner';
import { parentOf } from '../../core/slots/prototype-patch';
import { isBypassed } from '../../core/slots/reactive';
import type { Member } from '../../core/slots/slot';
import { spyOf } from '../../core/spies/gate';
import { Spy } from '../../core/spies/spy';
import { openTarget } from '../../core/targets';
import { isBound, isFunction, type Access, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { misuse } from '../../text/misuse';
import { memberName } from '../../text/names';
import type { Lineage } from './lineage';
import { lockOf } from './locks';
import { findMember } from './members';
import { listenToParents, type ParentMethod } from './parent-methods';
import { openProperty, type SpiedProperty } from './spied-property';

/** The spy on a method, an accessor or a field of a real object. */
export class MemberSpy extends Spy {
  readonly kind = 'member';
  readonly handle: Callable;
  /** The ancestors' implementations that `super` can reach, nearest first. */
  readonly parents: readonly ParentMethod[];

  /** @param isMade a getter or a Proxy gave the method */
  constructor(
    private readonly property: SpiedProperty,
    member: Member,
    access: Access,
    lineage: Lineage,
    isMade: boolean,
  ) {
    const { holder } = property.patch;
    super(holder, member.key, access, declarerOf(holder, member), property.originalAt(access));
    const handle = property.addSpy(this);
    this.handle = handle ?? this.original;
    this.parents = handle ? listenToParents(this, lineage, isMade) : [];
  }

  override get superSpies(): readonly Spy[] {
    return this.parents.flatMap(({ spies }) => spies);
  }

  /** A reactive Proxy may run an accessor on the plain object behind it. */
  override receiverFor(self: unknown): unknown {
    return self === this.property.patch.storage ? this.target : super.receiverFor(self);
  }

  protected override detach(): void {
    this.property.removeSpy(this.access);
    for (const parent of this.parents) parent.end();
  }
}

export function isMemberSpy(spy: Spy): spy is MemberSpy {
  return spy.kind === 'member';
}

/**
 * The spy on a member, put there now if there was none. Undefined if the member is locked.
 *
 * @param made the method that a getter or a Proxy gave
 */
export function spyOnMember(
  target: object,
  member: Member,
  access: Access,
  lineage: Lineage,
  made?: Callable,
): Spy | undefined {
  if (access !== 'value' && isBypassed(target, member.descriptor)) return undefined;
  const create = (property: SpiedProperty): Spy =>
    new MemberSpy(property, member, access, lineage, made !== undefined || !!member.isVirtual);
  return enlist(openProperty(target, member, made), access, create);
}

/** The spy that the property has, or else a new one, which lasts for the current scope. */
export function enlist(
  property: SpiedProperty,
  access: Access,
  create: (property: SpiedProperty) => Spy,
): Spy | undefined {
  const existing = property.spyAt(access);
  if (existing) return existing;
  const spy = create(property);
  if (property.spyAt(access) !== spy) return undefined;
  openTarget(spy.target).add(spy);
  return spy;
}

/**
 * Someone else's mock, or another object's handle. A handle of the target's class is neither, and
 * one that has ended is a function like any other.
 */
export function holdsMock({ descriptor, owner }: Member): boolean {
  return isLiveMock(descriptor.value) && spyOf(descriptor.value)?.target !== owner;
}

export function isLiveMock(value: unknown): boolean {
  return isRunnerMock(value) && (spyOf(value)?.isActive() ?? true);
}

/** For the messages: why `spy()` had to leave a function out. */
export const refusals = shared('refusals', () => new WeakMap<object, Error>());

/** Says why `spyOnMember` had to refuse. */
export function explainLock(target: object, member: Member, access: Access): TypeError {
  const [cause, remedy] = lockOf(target, member);
  return misuse(
    `${memberName(member.owner, member.key, access)} cannot be spied on: ${cause}.`,
    remedy,
  );
}

/** `this.m = this.m.bind(this)` is no override: it runs the prototype's method. */
function declarerOf(target: object, { key, owner, descriptor }: Member): object {
  if (owner !== target || !isFunction(descriptor.value) || !isBound(descriptor.value)) return owner;
  return findMember(parentOf(target), key)?.owner ?? owner;
}
