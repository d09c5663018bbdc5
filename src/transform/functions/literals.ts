import type { AnyNode, ArrayExpression, ObjectExpression } from 'acorn';
import { isMember, keyOf, valueOf } from '../../language/source/syntax';
import type { Rewrite } from './rewrite';
import { functionAround, namesInCallee, parentNode, consumerOf } from './parsed-file';

// Hands over the top-level literals that may hold the file's functions, as in
// `export default { tax, total }`, so that a spy on such a function reaches the literal too.

// The nodes that give a value a name.
const NAMING_NODES = ['VariableDeclarator', 'AssignmentExpression', 'ExportDefaultDeclaration'];

export function rewriteLiterals(rewrite: Rewrite): void {
  for (const literal of rewrite.parsed.all('ObjectExpression')) {
    if (!functionAround(literal)) noteVariables(rewrite, literal);
  }
  // Only an array that gets a name counts. An array in a decorator's options must stay as it is, as
  // its classes are compared with those in the decorator's metadata.
  for (const list of rewrite.parsed.all('ArrayExpression'))
    if (!functionAround(list) && NAMING_NODES.includes(consumerOf(list)[0].type))
      noteVariables(rewrite, list);
}

/**
 * Hands over a literal that holds top-level variables, such as `{ tax, total }` or `[Build]`. If a
 * call such as `Object.assign` or a compiler's helper for spreads is around it, that call's result
 * is handed over, as it may be a copy.
 */
function noteVariables(rewrite: Rewrite, literal: ObjectExpression | ArrayExpression): void {
  const isVariable = (node: AnyNode): boolean =>
    isMember(node)
      ? isImport(node.object)
      : rewrite.parsed.bindingOf(node)?.scope === rewrite.parsed.top;
  const isImport = (node: AnyNode): boolean => {
    const binding = rewrite.parsed.bindingOf(node);
    if (!binding) return node.type === 'Identifier' && node.name === 'exports';
    return (
      binding.defs[0]?.node.type === 'ImportNamespaceSpecifier' ||
      rewrite.variables[rewrite.numbers.get(binding) ?? -1]?.kind === 'namespace'
    );
  };
  const keys = entriesOf(literal).flatMap(([key, value]) =>
    key !== undefined && value && isVariable(valueOf(value)) ? key : [],
  );
  const hasSpread = isSpreadInto(literal) || undefined;
  if (keys.length === 0 && !hasSpread) return;
  let outer: AnyNode = literal;
  while (isCopyingCall(parentNode(outer))) outer = parentNode(outer);
  const [consumer] = consumerOf(outer);
  // A literal that is passed to any other function is not the module's to export.
  if (consumer.type === 'CallExpression' || consumer.type === 'NewExpression') return;
  rewrite.handOver(outer, { is: 'literal', keys, hasSpread });
}

/**
 * Whether something is spread into the literal. A compiler may have turned `{ ...billing }` into a
 * call such as `Object.assign({}, billing)`.
 */
function isSpreadInto(literal: ObjectExpression | ArrayExpression): boolean {
  if (literal.type === 'ArrayExpression') return false;
  const call = parentNode(literal);
  const isCopiedInto =
    call.type === 'CallExpression' && call.arguments.length > 1 && call.arguments[0] === literal;
  return (
    (isCopiedInto && isCopyingCall(call)) ||
    literal.properties.some(({ type }) => type === 'SpreadElement')
  );
}

function entriesOf(
  literal: ObjectExpression | ArrayExpression,
): [key: string | undefined, value: AnyNode | null][] {
  if (literal.type === 'ArrayExpression')
    return literal.elements.map((each, index) => [String(index), each]);
  return literal.properties
    .filter((each) => each.type === 'Property')
    .map(({ key, computed, value }) => [keyOf(key, computed), value]);
}

/** Whether the node calls a function that returns its argument or a copy, judging by its name. */
function isCopyingCall(node: AnyNode): boolean {
  return (
    node.type === 'CallExpression' &&
    namesInCallee(valueOf(node.callee)).some((name) =>
      /assign|spread|extends|freeze|seal/i.test(name),
    )
  );
}
