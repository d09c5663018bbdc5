import { describeValue, misuse } from '../calls/misuse';
import { quietly } from '../calls/quiet';
import {
  classNameOf,
  isClass,
  isFunction,
  nameOf,
  ownValue,
  sourceOf,
  type Callable,
} from '../calls/reflection';
import { getRunner } from '../calls/runner';
import { isRootPrototype } from './built-ins';
import { linkAbove, parentOf } from './link';
import { constructionName, MemberSpy } from './member-spy';
import { findMember, lineageOf } from './members';
import { directRoute } from './route';
import { requireSpy } from './subjects';
import { blindSpotAt, superSpyAt, type ParentLevel } from './supers';
import { register, spiesOn } from './targets';
import type { AnyFunction, ClassOf, Handle, SuperOf } from './types';
import { Wrapper } from './wrapper';
import { unwrap } from './wrapper-of';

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
    if (isFunction(real) && isClass(real)) return superConstructorOf(real, rest[0]).handle;
    const spy = requireSpy(member, 'superOf()');
    const levels = levelsAbove(spy);
    const level =
      rest.length > 0
        ? levelOf(spy, rest[0])
        : (levels.find((each) => !each.isInherited) ?? levels[0]);
    if (!level || !levels.includes(level)) {
      throw misuse(
        `${spy.name} has no parent implementation${rest.length > 0 ? ` in ${describeValue(rest[0])}` : ''}.`,
        'superOf() is for a member that an ancestor class declares too. Use the handle itself.',
      );
    }
    const blindSpot = explainBlindSpot(level);
    if (blindSpot) throw blindSpot;
    return superSpyAt(level).handle;
  });
}

/** The implementations that lie above the one that this spy records. */
export function levelsAbove(spy: MemberSpy): ParentLevel[] {
  if (spy.double) {
    throw misuse(
      `${spy.name} belongs to a mock(), whose super calls are not recorded.`,
      'Use spy() on a real instance, and stub what must not run.',
    );
  }
  if (!spy.overrider) return spy.levels ?? [];
  const levels = spy.overrider.levels ?? [];
  return levels.slice(levels.findIndex((level) => level.owner === spy.owner) + 1);
}

/** The object that declares an ancestor's implementation of the member, own or inherited. */
export function declarerIn(spy: MemberSpy, ancestor: unknown): object {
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
  const owner = spy.label ? holder : findMember(holder, spy.key)?.owner;
  if (owner) return owner;
  throw misuse(
    `${classNameOf(holder)} has no implementation of ${spy.name}, own or inherited.`,
    'Pass an ancestor that has one, or leave the argument out.',
  );
}

export function explainBlindSpot(level: ParentLevel): TypeError | undefined {
  const cause = blindSpotAt(level);
  return cause === undefined
    ? undefined
    : misuse(
        `Super calls of ${level.spy.name} to ${classNameOf(level.owner)} cannot be seen: ${cause}.`,
        'Assert on the effect of the call, or spy on the parent itself.',
      );
}

function levelOf(spy: MemberSpy, ancestor: unknown): ParentLevel | undefined {
  const owner = declarerIn(spy, ancestor);
  return levelsAbove(spy).find((level) => level.owner === owner);
}

function superConstructorOf(child: Callable, ancestor: unknown): MemberSpy {
  const name = nameOf(child);
  const parent = parentOf(child);
  if (!isFunction(parent) || isRootPrototype(parent)) {
    throw misuse(`${name} extends no class, so it makes no super(...) call.`, 'Pass the subclass.');
  }
  if (ancestor !== undefined && unwrap(ancestor) !== parent) {
    throw misuse(
      `superOf(${name}) is the call of its direct parent, ${nameOf(parent)}.`,
      'For one further up, pass the class that makes that call.',
    );
  }
  const existing = spiesOn(child).find((spy) => spy.isLive && spy.label !== undefined);
  if (existing) return existing;
  if (!/^class\b|callSuper|call_super|getPrototypeOf/.test(sourceOf(child))) {
    throw misuse(
      `The super(...) call of ${name} cannot be seen: it is compiled to ES5, which holds the parent in a closure.`,
      'Compile tests to ES2015 or later.',
    );
  }
  const above = Reflect.getPrototypeOf(child) as Callable;
  const link = linkAbove(child);
  if (!link)
    throw misuse(
      `The super(...) call of ${name} cannot be seen: the class is frozen.`,
      'Call superOf() before it is frozen.',
    );

  const spy = new MemberSpy(child, 'constructor', 'value', parent);
  spy.label = constructionName(parent);
  const real = above === link.object ? (Reflect.getPrototypeOf(above) as Callable) : above;
  link.constructWith = new Wrapper(parent, directRoute(real, true), spy).proxy;
  register(spy, () => {
    link.constructWith = undefined;
    link.release();
  });
  return spy;
}
