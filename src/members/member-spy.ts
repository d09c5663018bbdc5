import { spyOf } from '../handles/gate';
import { Spy } from '../handles/spy';
import { openTarget } from '../handles/targets';
import { isBound, isFunction, type Access, type Callable } from '../language/reflection';
import { shared } from '../language/shared';
import type { Lineage } from '../patching/lineage';
import { lockOf } from '../patching/locks';
import type { Member } from '../patching/patch';
import { parentOf } from '../patching/prototype-patch';
import { isRunnerMock } from '../record/runner';
import { misuse } from '../text/misuse';
import { memberName } from '../text/names';
import { findMember } from './members';
import { listenToParents, type ParentMethod } from './parent-methods';
import { openProperty, type SpiedProperty } from './spied-property';

/** The spy on a method, an accessor or a field of a real object. */
export class MemberSpy extends Spy {
  readonly kind = 'member';
  readonly handle: Callable;
  /** The ancestors' implementations that `super` can reach, nearest first. */
  readonly parents: readonly ParentMethod[];

  /** @param lineage undefined if the member has no parents to look for */
  constructor(
    private readonly property: SpiedProperty,
    member: Member,
    access: Access,
    lineage: Lineage | undefined,
  ) {
    const { holder } = property.patch;
    super(holder, member.key, access, declarerOf(holder, member), property.originalAt(access));
    const handle = property.addSpy(this);
    this.handle = handle ?? this.original;
    this.parents = handle && lineage ? listenToParents(this, lineage) : [];
  }

  override get superSpies(): readonly Spy[] {
    return this.parents.flatMap(({ spies }) => spies);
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
  const property = openProperty(target, member, made);
  const existing = property.spyAt(access);
  if (existing) return existing;
  const spy = new MemberSpy(property, member, access, made ? undefined : lineage);
  if (property.spyAt(access) !== spy) return undefined;
  openTarget(target).add(spy);
  return spy;
}

/** Someone else's mock, or another object's handle. A handle of the target's class is neither. */
export function holdsMock({ descriptor, owner }: Member): boolean {
  const value: unknown = descriptor.value;
  return isRunnerMock(value) && spyOf(value)?.target !== owner;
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
