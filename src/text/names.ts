import {
  attempt,
  classNameOf,
  classOfPrototype,
  isFunction,
  isPlainObject,
  nameOf,
  type Access,
  type Callable,
} from '../language/reflection';
import { shared } from '../language/shared';
import { singleLine } from './print-value';

/** Formats a name such as `Dog#speak`, `Dog.create`, `get Dog#age` or `Dog#[Symbol.iterator]`. */
export function memberName(
  owner: object,
  key: PropertyKey,
  access: Access = 'value',
  className = classNameOf(owner),
): string {
  const member = typeof key === 'symbol' ? `[${key.description ?? ''}]` : String(key);
  // Each part is escaped separately, because a RegExp is slow on a string that was just
  // concatenated.
  const name = `${singleLine(className)}${isFunction(owner) ? '.' : '#'}${singleLine(member)}`;
  return access === 'value' ? name : `${access} ${name}`;
}

const NAMELESS = /^(Object|\(anonymous\))$/;

const finder = shared<{ find?: (object: object) => string | undefined }>('names', () => ({}));

/**
 * Sets the function that finds the variable which holds an object. Only the transform knows these
 * names, and the set-up file does not load the code that looks them up.
 */
export function findNamesWith(find: (object: object) => string | undefined): void {
  finder.find = find;
}

/**
 * A name for an object whose class is `Object` or anonymous: the name of its `constructor`
 * property, or else of the variable that holds it.
 */
export function betterNameOf(object: object): string | undefined {
  if (!NAMELESS.test(classNameOf(object))) return undefined;
  const constructor = attempt(() => !isPlainObject(object) && (object.constructor as unknown));
  const claimed = isFunction(constructor) ? nameOf(constructor) : 'Object';
  return NAMELESS.test(claimed) || claimed === 'Function'
    ? finder.find?.(classOfPrototype(object) ?? object)
    : claimed;
}

/**
 * Like `memberName`, but uses `betterNameOf` where the class has no useful name. This is for
 * messages only: traces must keep the names that users have in their snapshots.
 */
export function memberNameInMessage(
  target: object,
  owner: object,
  key: PropertyKey,
  access: Access = 'value',
): string {
  const better = NAMELESS.test(classNameOf(owner)) && (betterNameOf(owner) ?? betterNameOf(target));
  const name = memberName(owner, key, access, better || undefined);
  return better && isPlainObject(target) && !classOfPrototype(target)
    ? name.replace('#', '.')
    : name;
}

/** Formats a name such as `new Dog`. */
export function constructionName(Class: Callable): string {
  return singleLine(`new ${nameOf(Class)}`);
}
