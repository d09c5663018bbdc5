import type { Spy } from '../handles/spy';
import type { AnyFunction, ClassOf, Handle, SuperOf } from '../handles/types';
import { quietly } from '../language/quiet';
import { classNameOf, isFunction, ownValue } from '../language/reflection';
import { unwrap } from '../language/stand-ins';
import { spyOnSuperConstructor } from '../members/constructor-spy';
import { isMemberSpy } from '../members/member-spy';
import { findMember } from '../members/members';
import { isParentSpy, type ParentMethod } from '../members/parent-methods';
import { lineageOf } from '../patching/lineage';
import { getRunner } from '../record/runner';
import { isClass, isRootPrototype } from '../source/kinds';
import { describeValue, misuse } from '../text/misuse';
import { requireSpy } from './subjects';

/**
 * Returns the handle of the parent's implementation of a spied member (or of that ancestor's), for
 * the same target. Given a class, returns the handle of its `super(...)` constructor call.
 *
 * @example
 * when(superOf(orders.save)).thenReturn(true); // the override stays real
 * orders.save(order);
 * expect(superOf(orders.save)).toHaveBeenInvokedOnceWith(order);
 */
export function superOf<F extends AnyFunction | ClassOf<unknown>>(
  member: F,
  ancestor?: ClassOf<unknown>,
): Handle<SuperOf<F>>;
export function superOf(member: unknown, ...rest: unknown[]): unknown {
  return quietly(() => {
    getRunner();
    const real = unwrap(member);
    if (isFunction(real) && isClass(real)) return spyOnSuperConstructor(real, rest[0]).handle;
    const spy = requireSpy(member, 'superOf()');
    const parents = parentsOf(spy);
    const method =
      rest.length > 0
        ? parentIn(spy, rest[0])
        : (parents.find((each) => !each.isInherited) ?? parents[0]);
    if (!method || !parents.includes(method)) {
      throw misuse(
        `${spy.name} has no parent implementation${rest.length > 0 ? ` in ${describeValue(rest[0])}` : ''}.`,
        'superOf() is for a member that an ancestor class declares too. Use the handle itself.',
      );
    }
    const blindSpot = explainBlindSpot(method);
    if (blindSpot) throw blindSpot;
    return method.openSpy().handle;
  });
}

/** The implementations that lie above the one that this spy records. */
export function parentsOf(spy: Spy): ParentMethod[] {
  if (spy.kind === 'double') {
    throw misuse(
      `${spy.name} belongs to a mock(), whose super calls are not recorded.`,
      'Use spy() on a real instance, and stub what must not run.',
    );
  }
  if (!isParentSpy(spy)) return isMemberSpy(spy) ? [...spy.parents] : [];
  const parents = parentsOf(spy.overrider);
  return parents.slice(parents.findIndex((method) => method.owner === spy.owner) + 1);
}

/** The object that declares an ancestor's implementation of the member, own or inherited. */
export function declarerIn(spy: Spy, ancestor: unknown): object {
  const real = unwrap(ancestor);
  const start = isFunction(real) && !isFunction(spy.target) ? ownValue(real, 'prototype') : real;
  const { ancestors, home } = lineageOf(spy.target);
  // A class's own handle counts the calls that its subclasses make to it.
  const candidates = [
    ...(home === spy.target ? [home] : []),
    ...ancestors.filter((link) => link !== home),
  ];
  const holder = candidates.find((link) => link === start);
  if (!holder) {
    const names = ancestors
      .filter((link) => link !== home && !isRootPrototype(link))
      .map(classNameOf);
    throw misuse(
      `${describeValue(ancestor)} is not an ancestor of ${classNameOf(spy.target)}.`,
      names.length > 0
        ? `Pass one of its ancestors: ${names.join(', ')}.`
        : 'It has no parent class, so leave the argument out.',
    );
  }
  const owner = spy.kind === 'constructor' ? holder : findMember(holder, spy.key)?.owner;
  if (owner) return owner;
  throw misuse(
    `${classNameOf(holder)} has no implementation of ${spy.name}, own or inherited.`,
    'Pass an ancestor that has one, or leave the argument out.',
  );
}

export function explainBlindSpot(method: ParentMethod): TypeError | undefined {
  const cause = method.blindSpot();
  return cause === undefined
    ? undefined
    : misuse(
        `Super calls of ${method.overrider.name} to ${classNameOf(method.owner)} cannot be seen: ${cause}.`,
        'Assert on the effect of the call, or spy on the parent itself.',
      );
}

function parentIn(spy: Spy, ancestor: unknown): ParentMethod | undefined {
  const owner = declarerIn(spy, ancestor);
  return parentsOf(spy).find((method) => method.owner === owner);
}
