import { spyOf } from '../handles/gate';
import type { ClassOf, Spied } from '../handles/types';
import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import {
  chainOf,
  classesOf,
  isFunction,
  isObject,
  ownValue,
  type Access,
  type Callable,
} from '../language/reflection';
import { unwrap } from '../language/stand-ins';
import { listMembers } from '../members/members';
import { getRunner } from '../record/runner';
import { factsOf, mayContain } from '../source/function-text';
import { isClass } from '../source/kinds';
import { checkOptions, checkOptionType, describeValue, misuse } from '../text/misuse';
import { Double } from './double';

const { get, has } = intrinsics;

/** Options of `mock`. */
export interface MockOptions<T> {
  /** Properties that the double has from the start. */
  fields?: Partial<T>;
  /** What messages and traces call it. */
  name?: string;
  /** Throw on a call that is not stubbed, and fail the test even if that error is caught. */
  strict?: boolean;
}

/** What `await`, printers and equality look for on any object. A double of an interface has none. */
const PROBES =
  /^(then|toJSON|inspect|asymmetricMatch|toAsymmetricMatcher|nodeType|tagName|hasAttribute|length|_isMockFunction|\$\$.*|@@.*|__.*)$/;

/**
 * Makes a full double of a class, without running its constructor. It is an `instanceof` the class,
 * and each method returns `undefined` until it is stubbed.
 *
 * @example
 * const repo = mock(UserRepo, { strict: true });
 * when(repo.find).calledWith(7).thenResolve(ann);
 */
export function mock<T extends object>(Class: ClassOf<T>, options?: MockOptions<T>): Spied<T>;
/**
 * Makes a full double of an interface. Whatever is read from it, besides its `fields`, is a method.
 *
 * @example
 * const mailer = mock<Mailer>({ name: 'Mailer', fields: { from: 'shop' } });
 * when(mailer.send).thenResolve(true);
 */
export function mock<T extends object>(options?: MockOptions<T>): Spied<T>;
export function mock(...given: unknown[]): object {
  return quietly(() => {
    getRunner().followTests();
    const [first, second] = given;
    const hasClass = isFunction(first) || given.length > 1;
    const options = checkedOptions(hasClass ? second : first);
    return hasClass ? doubleOfClass(prototypeOf(first), options) : doubleOfInterface(options);
  });
}

function checkedOptions(options: unknown): MockOptions<object> {
  checkOptions('mock()', options, ['fields', 'name', 'strict']);
  const checked = (options ?? {}) as MockOptions<object>;
  checkOptionType('fields', checked.fields, 'object');
  checkOptionType('name', checked.name, 'string');
  checkOptionType('strict', checked.strict, 'boolean');
  return checked;
}

function prototypeOf(Class: unknown): object {
  const prototype = isFunction(Class) ? ownValue(Class, 'prototype') : undefined;
  if (isObject(prototype)) return prototype;
  throw misuse(
    `mock() takes a class, but got ${describeValue(Class)}.`,
    'For an interface use mock<T>(options), and for a function jest.fn or vi.fn.',
  );
}

function doubleOfClass(prototype: object, options: MockOptions<object>): object {
  const object = Object.create(withoutBuiltInTag(prototype)) as object;
  const { double, addMethod } = start(object, object, options, options.name);
  for (const { key, owner, descriptor } of listMembers(prototype)) {
    const handle = (access: Access): Callable | undefined => {
      const real: unknown = descriptor[access];
      return isFunction(real) ? double.handleFor(key, access, owner, unwrap(real)) : undefined;
    };
    // The tag is how equality and printers tell what kind of object they have.
    if (Object.hasOwn(object, key) || key === Symbol.toStringTag || isClass(descriptor.value))
      continue;
    if (isFunction(descriptor.value)) defineMethod(object, key, handle('value')!);
    else if (!('value' in descriptor)) {
      Object.defineProperty(object, key, {
        get: handle('get'),
        set: handle('set'),
        configurable: true,
      } as PropertyDescriptor);
    }
  }
  // Arrow fields are made by the constructor, which does not run, so only its source tells of them.
  for (const Class of classesOf(prototype)) {
    const fields = mayContain(Class, '=>', 'function', 'bind') ? factsOf(Class)?.methodFields : [];
    for (const key of fields ?? []) if (!(key in object)) addMethod(key);
  }
  return object;
}

/** Printers that go by the tag of a `Map` would read entries that a double does not have. */
function withoutBuiltInTag(prototype: object): object {
  const tag: unknown = chainOf(prototype)
    .map((link) => ownValue(link, Symbol.toStringTag))
    .find(Boolean);
  const hidden = { [Symbol.toStringTag]: { value: undefined } };
  return tag === 'Map' || tag === 'Set' ? (Object.create(prototype, hidden) as object) : prototype;
}

function doubleOfInterface(options: MockOptions<object>): object {
  const name = options.name ?? 'Mock';
  const object = Object.create({ [name]: class {} }[name]!.prototype) as object;
  const proxy = new Proxy(object, {
    get(target, key, receiver): unknown {
      const isNewMethod = typeof key === 'string' && !has(target, key);
      if (isNewMethod) quietly(() => PROBES.test(key) || addMethod(key));
      return get(target, key, receiver);
    },
  });
  const { addMethod } = start(proxy, object, options, undefined);
  return proxy;
}

/** @param storage the object that holds the properties of `target` */
function start(
  target: object,
  storage: object,
  { fields, strict }: MockOptions<object>,
  name: string | undefined,
): { double: Double; addMethod: (key: PropertyKey) => Callable } {
  for (const key of Reflect.ownKeys(fields ?? {})) {
    Object.defineProperty(storage, key, {
      ...Reflect.getOwnPropertyDescriptor(fields!, key),
      configurable: true,
    });
  }
  const addMethod = (key: PropertyKey): Callable =>
    defineMethod(storage, key, double.handleFor(key, 'value', target, undefined));
  // For `spyOn`. What it returns nothing for, such as one of the `fields`, is spied on as usual.
  const addMember = (key: string | symbol, access: Access): unknown => {
    const own: unknown = Reflect.getOwnPropertyDescriptor(storage, key)?.[access];
    if (spyOf(own)?.kind === 'double') return own;
    if (key in storage) return undefined;
    // A class says which methods it has, so a name that it lacks is a mistake.
    if (storage === target && access === 'value') return undefined;
    if (access === 'value') return addMethod(key);
    const [read, write] = (['get', 'set'] as const).map((half) =>
      double.handleFor(key, half, target, undefined),
    );
    Object.defineProperty(storage, key, { get: read!, set: write!, configurable: true });
    return access === 'get' ? read : write;
  };
  const double: Double = new Double(target, strict ?? false, name, addMember);
  return { double, addMethod };
}

function defineMethod(object: object, key: PropertyKey, handle: Callable): Callable {
  Object.defineProperty(object, key, { value: handle, writable: true, configurable: true });
  return handle;
}
