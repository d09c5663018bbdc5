import { isNamespace } from '../attach/modules/namespaces';
import { getRunner } from '../core/runner';
import type { DeepSpied } from '../core/types/deep';
import type { Spied } from '../core/types/handles';
import type { ClassOf } from '../core/types/signatures';
import type { DeepPartial } from '../core/types/values';
import { quietly } from '../language/quiet';
import { isFunction, isModule, isObject, ownValue } from '../language/reflection';
import { describeValue, misuse } from '../text/misuse';
import type { Awaitable, LaterMethods } from './chain-types';
import { doubleOfClass } from './class-double';
import { doubleOfInterface } from './interface-double';
import { checkedMockOptions, type MockOptions } from './mock-options';

/** A class has a `name`, and would pass for options. */
type Options<T> = MockOptions<T> & { prototype?: never };

type Chain = { chain: true | readonly (string | RegExp)[]; deep?: false };

type WithThen = {
  methods: readonly ['then', ...(string | symbol)[]] | readonly [...(string | symbol)[], 'then'];
};

/**
 * Makes a double of a query that is built and then awaited. It also has the methods of the chain's later links.
 *
 * @example
 * const query = mock<ReturnType<typeof db.select>>({ chain: true, methods: ['then'] });
 * when(query.then).thenResolve([ann]);
 */
export function mock<T extends object>(
  options: Options<T> & Chain & WithThen,
): Spied<T> & LaterMethods<T> & Awaitable<T>;
/**
 * Makes a double whose methods return the double. It also has the methods of the chain's later links.
 *
 * @example
 * const response = mock<Response>({ chain: true });
 */
export function mock<T extends object>(options: Options<T> & Chain): Spied<T> & LaterMethods<T>;
/**
 * Makes a deep double of an interface: each member is a handle and a deep double at once.
 *
 * @example
 * const db = mock<Db>({ name: 'Db', deep: true });
 * when(db.user.findMany).thenResolve([ann]);
 */
export function mock<T extends object>(options: Options<T> & { deep: true }): DeepSpied<T>;
/**
 * Makes a double with these fields, of the type that its place wants.
 *
 * @example
 * when(stub(fetchUser)).thenResolve(mock({ fields: { name: 'Ann' } }));
 */
export function mock<T = never>(
  options: NoInfer<Options<Extract<T, object>> & { fields: DeepPartial<Extract<T, object>> }>,
): T & NoInfer<Spied<Extract<T, object>>>;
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
