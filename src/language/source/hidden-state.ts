import type { Callable } from '../reflection';
import { codeIn } from './code-of';
import { factsOf, isNative, mayContain } from './function-text';

const verdicts = new WeakMap<Callable, boolean>();

/** Whether instances of the class keep state where a copy cannot take it along. */
export function hidesState(Class: Callable): boolean {
  if (!verdicts.has(Class)) verdicts.set(Class, !isNative(Class) && readsAsHiding(Class));
  return verdicts.get(Class)!;
}

function readsAsHiding(Class: Callable): boolean {
  // Lowered private members and WeakMaps need `this` as an argument, which a comma or `)` ends.
  if (
    !mayContain(
      Class,
      '#',
      'this,',
      'this)',
      'this ,',
      'this )',
      'this\n',
      '=this',
      '= this',
      '|| this',
      '||this',
    )
  )
    return false;
  const facts = factsOf(Class);
  if (!facts || facts.hasPrivateMembers) return true;
  if (facts.brands.size === 0) return false;
  const readers = codeIn([Class.prototype as object]).filter(({ access }) => access !== 'class');
  const read = readers.flatMap(({ fn }) => [...(factsOf(fn)?.brandsRead ?? [])]);
  return read.some((name) => facts.brands.has(name));
}
