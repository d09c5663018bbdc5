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

const { hasOwn } = intrinsics;

/**
 * The gate of the spy on a member, put there now if there was none. Undefined if the member is locked.
 *
 * @param made the method that a getter or a Proxy gave
 * @param keepsValue the method's interceptor leads to the spy, so the property needs no handle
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

/** `this.m = this.m.bind(this)` is no override: it runs the prototype's method. */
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
    const isShared = isBuiltIn(owner);
    if (isShared && isBuiltIn(home) && gate.owner !== target) break;
    if (isShared && isRootPrototype(owner) && !mayAskRoot(gate, watched ?? [])) break;
    const member = owner === found.owner ? found : { key, owner, descriptor };
    const slot = isMethod ? watch(gate, member, hierarchy) : undefined;
    (watched ??= []).push(slot ?? { member });
    if (isShared) break;
  }
  if (watched) gate.watched = watched;
}

/** Many objects have a `toString`; few of them ask `Object.prototype` for its own. */
function mayAskRoot(gate: PropertyGate, watched: readonly Watched[]): boolean {
  const overrides = watched.map(({ member }): unknown => member.descriptor[gate.access]);
  return [gate.original, ...overrides].some(
    (real) => isFunction(real) && mayUseSuper(real, gate.property.key),
  );
}

/** In the ancestor's own property; or, where that must not or cannot be changed, in a link below it. */
function watch(
  gate: PropertyGate,
  member: Member,
  hierarchy: Hierarchy,
): GatedProperty | undefined {
  const { owner } = member;
  const mayHoldGate = mayHoldGateOf(owner, gate, hierarchy.home);
  const inOwner = isBuiltIn(owner) ? undefined : openProperty(owner, member);
  if (inOwner?.addWatcher(gate, mayHoldGate)) return inOwner;
  const link = linkBelow(owner, hierarchy);
  const inLink = link && openProperty(link, member);
  return inLink?.addWatcher(gate, mayHoldGate) ? inLink : undefined;
}

function linkBelow(ancestor: object, { target, ancestors, home }: Hierarchy): object | undefined {
  const child = [target, ...ancestors.slice(0, ancestors.indexOf(ancestor))].findLast(
    (link) => link === home || (link !== target && !isBuiltIn(link)),
  );
  const isOurs = child && (child === target || !isBuiltIn(child));
  return isOurs ? PrototypePatch.above(child)?.object : undefined;
}

/**
 * Someone else's mock, or another object's handle. A handle of the target's class is neither, and
 * one that has ended is a function like any other.
 */
export function holdsMock({ descriptor, owner }: Member): boolean {
  return isLiveMock(descriptor.value) && spyOf(descriptor.value)?.target !== owner;
}

export function isLiveMock(value: unknown): boolean {
  return isRunnerMock(value) && (spyOf(value)?.gate.isActive() ?? true);
}
