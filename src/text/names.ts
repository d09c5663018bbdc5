import { memoize } from '../language/collections';
import {
  classNameOf,
  isFunction,
  nameOf,
  type Access,
  type Callable,
} from '../language/reflection';
import { singleLine } from './print-value';

/** Each spy that is called needs a name, and reading that of a class is slow. */
const knownClassNameOf = memoize((owner: object) => singleLine(classNameOf(owner)));

/** `Dog#speak`, `Dog.create`, `get Dog#age`, `Dog#[Symbol.iterator]`. */
export function memberName(
  owner: object,
  key: PropertyKey,
  access: Access = 'value',
  path?: string,
): string {
  const start = path === undefined ? knownClassNameOf(owner) : singleLine(path);
  const member = singleLine(typeof key === 'symbol' ? `[${key.description ?? ''}]` : String(key));
  const name = `${start}${isFunction(owner) ? '.' : '#'}${member}`;
  return access === 'value' ? name : `${access} ${name}`;
}

/** `new Dog` */
export function constructionName(Class: Callable): string {
  return singleLine(`new ${nameOf(Class)}`);
}
