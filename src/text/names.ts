import {
  classNameOf,
  isFunction,
  nameOf,
  type Access,
  type Callable,
} from '../language/reflection';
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

/** `new Dog` */
export function constructionName(Class: Callable): string {
  return singleLine(`new ${nameOf(Class)}`);
}
