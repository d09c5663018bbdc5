import { mockKeys } from '../../core/spies/mock-api';
import { DirectGate, type Gate } from '../../core/spies/gate';
import { gatesOfClasses } from '../../core/spies/handles';
import { partialSpyInvokeSpecial, type Route } from '../../core/spies/invoke';
import type { Place } from '../../core/spies/spy';
import { intrinsics } from '../../language/intrinsics';
import { classesOf, type Callable } from '../../language/reflection';
import { classes, type Guard } from './loaded/classes';
import type { Module } from './loaded/registry';
import { isCallOfSavedReference } from './route';

// Spies on the constructions of a transformed class. The transform starts each constructor with a
// check, its guard, which asks whether a spy wants the construction; see loaded/classes.ts.

const { apply, construct, defineProperty, deleteProperty, hasOwn } = intrinsics;

export function hasGuard(Class: Callable): boolean {
  return classes.marks.has(Class);
}

/** Undefined for a class that is not in transformed code. */
export function moduleOfClass(Class: Callable): Module | undefined {
  return classes.modules.get(Class);
}

/** The transformed classes that directly extend `Class`. */
export function subclassesOf(Class: Callable): Callable[] {
  return classes.subclasses.get(Class);
}

export function spyOnConstructions(place: Place, Class: Callable): Gate {
  const prototype = Class.prototype as object;
  const mark = classes.marks.get(Class)!;
  // A mixin may be in the chain more than once. All of its copies have the same mark, and each of
  // their constructors has to be let through.
  const passes = classesOf(prototype).filter((link) => classes.marks.get(link) === mark).length;
  function partialSpyConstruct(this: unknown, ...args: unknown[]): unknown {
    const newTarget = new.target as Callable | undefined;
    if (!newTarget) return apply(Class, this, args);
    const before = guard.passes;
    guard.passes = passes;
    try {
      return construct(Class, args, newTarget);
    } finally {
      guard.passes = before;
    }
  }
  const gate = new DirectGate(place, Class, partialSpyConstruct);
  const router = {
    isOfDouble: false,
    defaultThis: () => undefined,
    realFor: () => partialSpyConstruct,
    route: (_: unknown, args: readonly unknown[] = []): Route | undefined =>
      isCallOfSavedReference(gate.spy!.alone, args, Class) ? undefined : gate.route(),
  };
  const guard: Guard = {
    mark,
    prototypes: new Set([prototype]),
    passes: 0,
    construct: (args, newTarget) =>
      partialSpyInvokeSpecial(router, undefined, args, Class, newTarget),
  };
  classes.guards.set(prototype, guard);
  classes.hasGuards = true;
  showAsMock(Class, gate);
  gate.whenEnded(() => {
    classes.guards.delete(prototype);
    classes.hasGuards = classes.guards.size > 0;
  });
  return gate;
}

/**
 * Gives the class the members of a mock, such as `.mock`, so that a spec can pass its own import of
 * the class to `expect`. Subclasses inherit none of those members.
 */
function showAsMock(Class: Callable, gate: Gate): void {
  const keys = mockKeys().filter((key) => !hasOwn(Class, key));
  // The gate needs a function that lacks the mock's keys, and the class is about to have them.
  const withoutMockKeys = (): void => {};
  for (const key of keys) {
    defineProperty(Class, key, {
      configurable: true,
      get: function partialSpyMockMember(this: unknown): unknown {
        return this === Class ? gate.show(withoutMockKeys, key, undefined) : undefined;
      },
      set(this: object, value: unknown): void {
        if (this === Class) gate.keepAssigned(withoutMockKeys, key, value);
        else
          defineProperty(this, key, {
            value,
            writable: true,
            enumerable: true,
            configurable: true,
          });
      },
    });
  }
  gatesOfClasses.set(Class, gate);
  gate.whenEnded(() => {
    gatesOfClasses.delete(Class);
    for (const key of keys.toReversed()) deleteProperty(Class, key);
  });
}
