import { memoize } from '../collections';
import type { Callable } from '../reflection';
import { codeIn } from './code-of';
import { factsOf, isNative, mayContain } from './function-text';

/**
 * Text that shows `this` as an argument or in a variable. Compiled `#private` members and WeakMaps
 * need one or the other, so a class with none of these, and no `#`, need not be parsed.
 */
const THIS_AS_A_VALUE = [
  ...['this,', 'this)', 'this ,', 'this )', 'this\n'],
  ...['=this', '= this', '|| this', '||this'],
];

/** Whether instances keep state that a copy would lack: in `#private` members or in a WeakMap. */
export const hidesState = memoize(
  (Class: Callable) => !isNative(Class) && sourceShowsHiddenState(Class),
);

function sourceShowsHiddenState(Class: Callable): boolean {
  if (!mayContain(Class, '#', ...THIS_AS_A_VALUE)) return false;
  const facts = factsOf(Class);
  if (!facts || facts.hasPrivateMembers) return true;
  if (facts.brands.size === 0) return false;
  const readers = codeIn([Class.prototype as object]).filter(({ access }) => access !== 'class');
  const read = readers.flatMap(({ fn }) => [...(factsOf(fn)?.brandsRead ?? [])]);
  return read.some((name) => facts.brands.has(name));
}
