import { WeakIndex } from '../../../language/collections';
import { intrinsics } from '../../../language/intrinsics';
import { quietly } from '../../../language/quiet';
import { chainOf, isFunction, ownValue, type Callable } from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { unwrap } from '../../../language/stand-ins';
import { Interceptor } from './interceptor';
import type { Mark } from './manifest';
import type { Module } from './registry';

// What a transformed class calls while it is defined, and while it is constructed.

const { defineProperty, getPrototypeOf, ownKeys, Proxy } = intrinsics;

/**
 * Connects the check at the start of a transformed constructor to the spy on the class's
 * constructions.
 */
export interface Guard {
  readonly mark: Mark;
  /** The prototypes of the class, and of the subclasses that were defined under the spy. */
  readonly prototypes: Set<unknown>;
  /**
   * How many of the next constructor checks are to let the real constructor run. It is above zero
   * while the spy itself constructs the class.
   */
  passes: number;
  construct(args: unknown[], newTarget: Callable): unknown;
}

export const classes = shared('classes', () => ({
  marks: new WeakMap<Callable, Mark>(),
  modules: new WeakMap<Callable, Module>(),
  /** The direct subclasses of each class. */
  subclasses: new WeakIndex<Callable>(),
  /**
   * For each class or prototype, its methods as they were written, whatever decorators have put in
   * their place since.
   */
  methods: new WeakMap<object, Map<PropertyKey, Interceptor>>(),
  /** The guard of each class that is spied on, by the class's prototype. */
  guards: new Map<object, Guard>(),
  hasGuards: false,
}));

export function interceptClass(module: Module, mark: Mark, Class: Callable): void {
  const prototype = Class.prototype as object;
  classes.marks.set(Class, mark);
  classes.modules.set(Class, module);
  const parent = getPrototypeOf(Class)!;
  if (ownValue(parent, 'prototype')) classes.subclasses.add(unwrap(parent), Class);
  for (const home of [Class, prototype]) {
    const methods = new Map<PropertyKey, Interceptor>();
    for (const key of ownKeys(home)) {
      const real = ownValue(home, key);
      if (!isFunction(real) || real === Class) continue;
      const interceptor = new Interceptor(real, module, 'method', key, home);
      defineProperty(home, key, { value: interceptor.proxy });
      methods.set(key, interceptor);
    }
    classes.methods.set(home, methods);
  }
  for (const { prototypes } of classes.guards.values())
    if (prototypes.has(getPrototypeOf(prototype))) prototypes.add(prototype);
}

/** @param subject the `new.target` of the construction, or its `this` */
function guardFor(mark: Mark, subject: unknown): Guard | undefined {
  return quietly(() => {
    const prototype = (
      isFunction(subject) ? subject.prototype : getPrototypeOf(subject as object)
    ) as object;
    return chainOf(prototype)
      .map((link) => classes.guards.get(link))
      .find((guard) => guard?.mark === mark && guard.prototypes.has(prototype));
  });
}

/**
 * A transformed constructor starts by calling this, up to twice. The first call has no `args`, and
 * returns whether a spy wants the construction. If one does, the second call passes the arguments,
 * and returns the instance.
 */
export function enterConstructor(mark: Mark, args: unknown, newTarget?: Callable): unknown {
  // ES5 code calls its parent's constructor as a function, which is no construction of the parent.
  const guard = newTarget && guardFor(mark, newTarget);
  if (!guard) return false;
  if (args)
    return guard.construct(
      quietly(() => Array.from(args as IArguments) as unknown[]),
      newTarget,
    );
  return guard.passes === 0 || (guard.passes--, false);
}

/**
 * Called before a field's initialiser, or before the constructor's parameters are evaluated.
 * Returns undefined to skip that code, because a spy will take over the construction. Otherwise
 * returns the function that the code's value has to pass through.
 */
export function enterInitialiser(mark: Mark, keep: unknown, subject: unknown): unknown {
  const guard = guardFor(mark, subject);
  if (!guard?.passes) return guard ? undefined : keep;
  // The initialiser may construct the same class again, and the spy must see that. So suspend the
  // passes until the initialiser has given its value.
  const { passes } = guard;
  guard.passes = 0;
  return (value: unknown) => ((guard.passes = passes), value);
}

const MORE_THAN_ANY_PATTERN = 256;

function* blanks(): Generator<object> {
  for (let count = 0; count < MORE_THAN_ANY_PATTERN; count++) yield BLANK;
}

/**
 * Takes the place of a constructor's arguments when its parameters are to be skipped. Any pattern
 * can destructure it, and no part of it is undefined, so no default value is evaluated.
 */
export const BLANK: object = new Proxy(
  {},
  { get: (_, key) => (key === Symbol.iterator ? blanks : BLANK) },
);
