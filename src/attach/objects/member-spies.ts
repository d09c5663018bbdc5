import { isRunnerMock } from '../../core/runner';
import { parentOf, PrototypePatch } from '../../core/slots/prototype-patch';
import { isBypassed } from '../../core/slots/reactive';
import type { Member } from '../../core/slots/slot';
import { spyOf } from '../../core/spies/handles';
import { intrinsics } from '../../language/intrinsics';
import { isBound, isFunction, type Access, type Callable } from '../../language/reflection';
import { mayUseSuper } from '../../language/source/code-of';
import { isBuiltIn, isRootPrototype } from '../../language/source/kinds';
import type { Hierarchy } from './hierarchy';
import { findMember } from './members';
import { mayHoldGateOf, type Watched } from './parent-methods';
import type { GatedProperty, PropertyGate } from './property-gate';
import { openProperty, originalDescriptor } from './spied-property';

// Puts a spy on one member of an object, and watches the ancestors' implementations of that member
// for super calls.

const { hasOwn } = intrinsics;

/**
 * Returns the gate of the spy on a member, and makes that spy if there is none yet. Undefined if
 * the member is locked.
 *
 * @param made the method that a getter or a Proxy gave
 * @param keepsValue the property can keep its function, whose interceptor routes calls to the spy
 */
export function spyOnMember(
  hierarchy: Hierarchy,
  member: Member,
  access: Access,
  made?: Callable,
  keepsValue = false,
): PropertyGate | undefined {
  const { target } = hierarchy;
  if (access !== 'value' && isBypassed(target, member.descriptor)) return undefined;
  const property = openProperty(target, member, made);
  const existing = property.handleAt(access);
  if (existing) return existing;
  const gate = property.addSpy(access, keepsValue);
  if (!gate) return undefined;
  gate.owner = member.owner === target ? declarerOf(target, member) : member.owner;
  watchParents(gate, hierarchy, member, made !== undefined || !!member.isVirtual);
  return gate;
}

/**
 * The object that declares the target's own method. After `this.m = this.m.bind(this)` that is
 * still the prototype, since the bound copy only runs the prototype's method and is no override.
 */
function declarerOf(target: object, { key, descriptor }: Member): object {
  if (!isFunction(descriptor.value) || !isBound(descriptor.value)) return target;
  return findMember(parentOf(target), key)?.owner ?? target;
}

/**
 * Starts to see the calls that the gate's target makes to its ancestors' implementations.
 *
 * @param isMade a getter or a Proxy gave the method
 */
function watchParents(
  gate: PropertyGate,
  hierarchy: Hierarchy,
  found: Member,
  isMade: boolean,
): void {
  const { access, target } = gate;
  const { key } = found;
  const { ancestors, home } = hierarchy;
  let watched: Watched<GatedProperty>[] | undefined;
  for (let index = 0; index < ancestors.length; index++) {
    const owner = ancestors[index]!;
    if ((owner === gate.owner && (owner === home || isMade)) || !hasOwn(owner, key)) continue;
    const descriptor = owner === found.owner ? found.descriptor : originalDescriptor(owner, key);
    if (!descriptor) continue;
    const isMethod = typeof descriptor[access] === 'function';
    if (!isMethod && !(access === 'value' && descriptor.get)) break;
    const isOwnerBuiltIn = isBuiltIn(owner);
    if (isOwnerBuiltIn && isBuiltIn(home) && gate.owner !== target) break;
    if (isOwnerBuiltIn && isRootPrototype(owner) && !mayCallRootMethod(gate, watched ?? [])) break;
    const member = owner === found.owner ? found : { key, owner, descriptor };
    const slot = isMethod ? watchParent(gate, member, hierarchy) : undefined;
    (watched ??= []).push(slot ?? { member });
    if (isOwnerBuiltIn) break;
  }
  if (watched) gate.watched = watched;
}

/**
 * Whether an implementation may call `super` on `Object.prototype` or `Function.prototype`. Many
 * objects have a `toString` but few call the root's, so we watch the root only then.
 */
function mayCallRootMethod(gate: PropertyGate, watched: readonly Watched[]): boolean {
  const overrides = watched.map(({ member }): unknown => member.descriptor[gate.access]);
  return [gate.original, ...overrides].some(
    (real) => isFunction(real) && mayUseSuper(real, gate.property.key),
  );
}

/**
 * Puts a gate for super calls in the ancestor's own property. If the ancestor is built in or
 * locked, the gate goes into an extra prototype that we insert below it. Undefined if neither
 * works.
 */
function watchParent(
  gate: PropertyGate,
  member: Member,
  hierarchy: Hierarchy,
): GatedProperty | undefined {
  const { owner } = member;
  const mayHoldGate = mayHoldGateOf(owner, gate, hierarchy.home);
  const inOwner = isBuiltIn(owner) ? undefined : openProperty(owner, member);
  if (inOwner?.addWatcher(gate, mayHoldGate)) return inOwner;
  const link = prototypeInsertedBelow(owner, hierarchy);
  const inLink = link && openProperty(link, member);
  return inLink?.addWatcher(gate, mayHoldGate) ? inLink : undefined;
}

function prototypeInsertedBelow(
  ancestor: object,
  { target, ancestors, home }: Hierarchy,
): object | undefined {
  const child = [target, ...ancestors.slice(0, ancestors.indexOf(ancestor))].findLast(
    (link) => link === home || (link !== target && !isBuiltIn(link)),
  );
  const isOurs = child && (child === target || !isBuiltIn(child));
  return isOurs ? PrototypePatch.above(child)?.object : undefined;
}

/**
 * Whether the member holds another tool's mock, or the handle of a spy on another object. A handle
 * of the target's own class does not count. Nor does a handle whose spy has ended, which is a
 * function like any other.
 */
export function holdsMock({ descriptor, owner }: Member): boolean {
  return isLiveMock(descriptor.value) && spyOf(descriptor.value)?.target !== owner;
}

export function isLiveMock(value: unknown): boolean {
  return isRunnerMock(value) && (spyOf(value)?.gate.isActive() ?? true);
}
