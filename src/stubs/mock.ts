import { isNamespace } from '../attach/modules/namespaces';
import { getRunner } from '../core/runner';
import type { ClassOf, DeepSpied, Spied } from '../core/spies/types';
import { quietly } from '../language/quiet';
import { isFunction, isModule, isObject, ownValue } from '../language/reflection';
import { describeValue, misuse } from '../text/misuse';
import { doubleOfClass } from './class-double';
import { doubleOfInterface } from './interface-double';
import { checkedMockOptions, type MockOptions } from './mock-options';

/** A class has a `name`, and would pass for options. */
type Options<T> = MockOptions<T> & { prototype?: never };

/**
 * Makes a deep double of an interface: each member is a handle and a deep double at once.
 *
 * @example
 * const db = mock<Db>({ name: 'Db', deep: true });
 * when(db.user.findMany).thenResolve([ann]);
 */
export function mock<T extends object>(options: Options<T> & { deep: true }): DeepSpied<T>;
/**
 * Makes a full double of an interface. Whatever is read from it, besides its `fields`, is a method.
 *
 * @example
 * const mailer = mock<Mailer>({ name: 'Mailer', fields: { from: 'shop' } });
 * when(mailer.send).thenResolve(true);
 */
export function mock<T extends object>(options?: Options<T>): Spied<T>;
/**
 * Makes a full double of a class, without running its constructor. It is an `instanceof` the class,
 * and each method returns `undefined` until it is stubbed.
 *
 * @example
 * const repo = mock(UserRepo, { strict: true });
 * when(repo.find).calledWith(7).thenResolve(ann);
 */
export function mock<T extends object>(Class: ClassOf<T>, options?: MockOptions<T>): Spied<T>;
export function mock(...given: unknown[]): object {
  return quietly(() => {
    getRunner().followTests();
    const [first, second] = given;
    const hasClass = isFunction(first) || given.length > 1;
    if (isObject(first) && !isFunction(first) && (isModule(first) || isNamespace(first))) {
      throw misuse(
        `mock() takes a class, or the options of an interface's double, but got a module.`,
        'To make a module inert, use stub(namespace).',
      );
    }
    const options = checkedMockOptions(hasClass ? second : first, hasClass);
    return hasClass ? doubleOfClass(prototypeOf(first), options) : doubleOfInterface(options);
  });
}

function prototypeOf(Class: unknown): object {
  const prototype = isFunction(Class) ? ownValue(Class, 'prototype') : undefined;
  if (isObject(prototype)) return prototype;
  throw misuse(
    `mock() takes a class, but got ${describeValue(Class)}.`,
    'For an interface use mock<T>(options), for a function stub<F>(), and for an object or a module stub(target).',
  );
}
