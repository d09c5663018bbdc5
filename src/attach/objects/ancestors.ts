import { isRunnerMock } from '../../core/runner';
import { isIntact } from '../../core/slots/slot';
import type { Spy } from '../../core/spies/spy';
import { chainOf, classNameOf, isFunction, ownValue } from '../../language/reflection';
import { bodiesOf, codeIn, mayUseSuper, type Code } from '../../language/source/code-of';
import { mayContain } from '../../language/source/function-text';
import { isRootPrototype } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { describeValue, misuse } from '../../text/misuse';
import { hierarchyOf } from './hierarchy';
import { findMember } from './members';
import type { ParentMethod } from './parent-methods';
import type { PropertyGate } from './property-gate';

// Finds the ancestors' implementations of a spied member, for `superOf` and the matchers of super
// calls, and explains when calls to one of them cannot be seen.

/** The ancestors' implementations above the one that this spy records, nearest first. */
export function parentsOf(spy: Spy): ParentMethod[] {
  if (spy.kind === 'double') {
    throw misuse(
      `${spy.name} belongs to a mock(), whose super calls are not recorded.`,
      'Use spy() on a real instance, and stub what must not run.',
    );
  }
  const { overrider } = spy;
  if (!overrider) return spy.kind === 'member' ? [...(spy.gate as PropertyGate).parents] : [];
  const parents = parentsOf(overrider);
  return parents.slice(parents.findIndex((method) => method.owner === spy.owner) + 1);
}

/**
 * The object that declares the implementation which `ancestor` has of the spied member, whether
 * that is its own or inherited. Throws if `ancestor` is no ancestor, or has no implementation.
 */
export function declarerIn(spy: Spy, ancestor: unknown): object {
  const real = unwrap(ancestor);
  const start = isFunction(real) && !isFunction(spy.target) ? ownValue(real, 'prototype') : real;
  const { ancestors, home } = hierarchyOf(spy.target);
  // A spy on a class or its prototype also counts the super calls that subclasses make to it. So
  // there, the class itself may be given as the ancestor.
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

/** Why no super call to that implementation can be seen. Undefined if they can. */
export function blindSpotOf({ real, slot, owner, overrider }: ParentMethod): string | undefined {
  if (!real) return 'a getter makes the method there';
  if (!slot) return 'that prototype is frozen or built in, and nothing can be put in between';
  const callsDirectly = (code: Code): boolean =>
    mayContain(code.fn, 'prototype') &&
    !!bodiesOf(code)?.some((body) => body.prototypeNames.has(String(overrider.key)));
  return slot.holder !== owner && codeIn(chainOf(overrider.target)).some(callsDirectly)
    ? 'the override calls it directly, as ES5 code does, on a prototype that is built in or frozen'
    : undefined;
}

/**
 * Why some super calls to that implementation may have been missed: something else was or is in its
 * property. Undefined if none were missed.
 */
export function gapIn({ slot, overrider, isInherited, cover }: ParentMethod): string | undefined {
  if (!slot) return undefined;
  if (!overrider.isLive || isIntact(slot)) {
    const mayHaveMissed = cover && !isInherited && mayUseSuper(overrider.original, slot.key);
    return mayHaveMissed ? 'that method was replaced for a time' : undefined;
  }
  const now = ownValue(slot.holder, slot.key);
  const isHarmless = isRunnerMock(now) && (isInherited || now.mock.calls.length === 0);
  return isHarmless ? undefined : 'that method has been replaced since';
}

export function explainBlindSpot(
  method: ParentMethod,
  cause: string | undefined,
): TypeError | undefined {
  return cause === undefined
    ? undefined
    : misuse(
        `Super calls of ${method.overrider.name} to ${classNameOf(method.owner)} cannot be seen: ${cause}.`,
        'Assert on the effect of the call, or spy on the parent itself.',
      );
}
