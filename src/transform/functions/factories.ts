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
  userOf,
  type Binding,
} from './parsed-file';
import { assignedValue } from './top-level';

// A factory's object holds functions that its other code calls by name.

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

/** `const save = debounce(…)` may hold a package's function, which has no interceptor until it is spied on. */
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

/** Traces call a closure by its own name in the very literal that its factory returns. */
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

/** `return { add }`, or `const store = { add }; return store`. */
function isReturned({ parsed }: Rewrite, literal: AnyNode): boolean {
  const [user] = userOf(literal);
  const variable = user.type === 'VariableDeclarator' ? parsed.bindingOf(user.id) : undefined;
  return (variable ? readsOf(variable) : [literal]).some(
    (value) =>
      userOf(value)[0].type === 'ReturnStatement' &&
      functionAround(value) === functionAround(literal),
  );
}
