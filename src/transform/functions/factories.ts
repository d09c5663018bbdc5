import type { AnyNode, ObjectExpression } from 'acorn';
import { givesFunction, keyOf, valueOf } from '../../language/source/syntax';
import { usersNameOf } from './interceptors';
import type { Rewrite } from './rewrite';
import {
  functionAround,
  isCallee,
  isPutInObject,
  parentNode,
  readsOf,
  consumerOf,
  type Binding,
} from './parsed-file';
import { assignedValue } from './top-level';

// Handles a factory that puts its local functions in an object, and also calls them by name. A spy
// on `store.add` should see the call in `addAll` too:
//
//     function createStore() {
//       const add = (item) => { … };
//       return { add, addAll: (items) => items.forEach((item) => add(item)) };
//     }

export function rewriteFactories(rewrite: Rewrite): void {
  const { parsed } = rewrite;
  for (const scope of parsed.scopes)
    if (scope.variableScope !== parsed.top)
      for (const binding of scope.variables) handOverCallees(rewrite, binding);
  for (const literal of parsed.all('ObjectExpression')) nameClosuresIn(rewrite, literal);
}

function valueGivenTo({ defs: [definition] }: Binding): AnyNode | undefined {
  if (definition?.type === 'FunctionName') return definition.node;
  const node = definition?.node;
  return node?.type === 'VariableDeclarator' && node.init ? assignedValue(node.init) : undefined;
}

/**
 * Hands over the callee at each call of a local such as `const save = debounce(…)`, if that is also
 * put in an object. It may hold a package's function, which has no interceptor until it is spied
 * on.
 */
function handOverCallees(rewrite: Rewrite, binding: Binding): void {
  const value = valueGivenTo(binding);
  if (value?.type !== 'CallExpression' && value?.type !== 'AwaitExpression') return;
  const reads = readsOf(binding);
  const isShared = reads.some(isPutInObject) || isPutInObject(value);
  for (const read of isShared && !givesFunction(value) ? reads.filter(isCallee) : []) {
    const call = parentNode(read);
    const name = usersNameOf(rewrite, binding) ?? binding.name;
    rewrite.handOver(read, {
      is: 'callee',
      name: 'optional' in call && call.optional ? undefined : name,
    });
  }
}

/**
 * Hands over a literal that a factory returns, with the name of the local function under each key.
 * Traces use the function's own name only for a member of that very literal.
 */
function nameClosuresIn(rewrite: Rewrite, literal: ObjectExpression): void {
  const factory = functionAround(literal);
  const names = literal.properties.flatMap((each) => {
    if (!factory || each.type !== 'Property') return [];
    const [key, binding] = [
      keyOf(each.key, each.computed),
      rewrite.parsed.bindingOf(valueOf(each.value)),
    ];
    const isClosure = binding?.scope.block === factory && givesFunction(valueGivenTo(binding));
    return isClosure && key !== undefined
      ? [[key, usersNameOf(rewrite, binding, valueGivenTo(binding)) ?? binding.name] as const]
      : [];
  });
  if (names.length > 0 && isReturned(rewrite, literal))
    rewrite.handOver(literal, { is: 'returned', names: Object.fromEntries(names) });
}

/**
 * Whether its function returns the literal: `return { add }`, or
 * `const store = { add }; return store`.
 */
function isReturned({ parsed }: Rewrite, literal: AnyNode): boolean {
  const [consumer] = consumerOf(literal);
  const variable =
    consumer.type === 'VariableDeclarator' ? parsed.bindingOf(consumer.id) : undefined;
  return (variable ? readsOf(variable) : [literal]).some(
    (value) =>
      consumerOf(value)[0].type === 'ReturnStatement' &&
      functionAround(value) === functionAround(literal),
  );
}
