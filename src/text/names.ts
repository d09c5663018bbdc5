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

/** `Dog#speak`, `Dog.create`, `get Dog#age`, `Dog#[Symbol.iterator]`. */
export function memberName(
  owner: object,
  key: PropertyKey,
  access: Access = 'value',
  className = classNameOf(owner),
): string {
  const member = typeof key === 'symbol' ? `[${key.description ?? ''}]` : String(key);
  // Each part by itself, as a search is slow in a text that has just been joined.
  const name = `${singleLine(className)}${isFunction(owner) ? '.' : '#'}${singleLine(member)}`;
  return access === 'value' ? name : `${access} ${name}`;
}

const NAMELESS = /^(Object|\(anonymous\))$/;

const finder = shared<{ find?: (object: object) => string | undefined }>('names', () => ({}));

/** Only the transform knows the names of variables, and the set-up file does not load that part. */
export function findNamesWith(find: (object: object) => string | undefined): void {
  finder.find = find;
}

/** For an object whose class tells nothing: the variable that holds it, or the constructor that it claims. */
export function betterNameOf(object: object): string | undefined {
  if (!NAMELESS.test(classNameOf(object))) return undefined;
  const made = attempt(() => !isPlainObject(object) && (object.constructor as unknown));
  const claimed = isFunction(made) ? nameOf(made) : 'Object';
  return NAMELESS.test(claimed) || claimed === 'Function'
    ? finder.find?.(classOfPrototype(object) ?? object)
    : claimed;
}

/** As `memberName`, for a message. A trace must keep the names that its users have in their snapshots. */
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

/** `new Dog` */
export function constructionName(Class: Callable): string {
  return singleLine(`new ${nameOf(Class)}`);
}
