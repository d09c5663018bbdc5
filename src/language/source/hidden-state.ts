import { memoize } from '../collections';
import type { Callable } from '../reflection';
import { codeIn } from './code-of';
import { factsOf, isNative, mayContain } from './function-text';

/** Lowered private members and WeakMaps need `this` as an argument, or in a variable. */
const THIS_HANDED_ON = [
  ...['this,', 'this)', 'this ,', 'this )', 'this\n'],
  ...['=this', '= this', '|| this', '||this'],
];

/** Whether instances of the class keep state where a copy cannot take it along. */
export const hidesState = memoize((Class: Callable) => !isNative(Class) && readsAsHiding(Class));

function readsAsHiding(Class: Callable): boolean {
  if (!mayContain(Class, '#', ...THIS_HANDED_ON)) return false;
  const facts = factsOf(Class);
  if (!facts || facts.hasPrivateMembers) return true;
  if (facts.brands.size === 0) return false;
  const readers = codeIn([Class.prototype as object]).filter(({ access }) => access !== 'class');
  const read = readers.flatMap(({ fn }) => [...(factsOf(fn)?.brandsRead ?? [])]);
  return read.some((name) => facts.brands.has(name));
}
