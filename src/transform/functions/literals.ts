import type { AnyNode, ArrayExpression, ObjectExpression } from 'acorn';
import { isMember, keyOf, valueOf } from '../../language/source/syntax';
import type { Rewrite } from './rewrite';
import { functionAround, namesInCallee, parentNode, userOf } from './parsed-file';

// The object literals at a file's top level, which may offer its functions.

const NAMING = ['VariableDeclarator', 'AssignmentExpression', 'ExportDefaultDeclaration'];

export function rewriteLiterals(rewrite: Rewrite): void {
  for (const literal of rewrite.parsed.all('ObjectExpression')) {
    if (!functionAround(literal)) noteVariables(rewrite, literal);
  }
  // Not one inside a decorator's options, whose classes are compared with those in its metadata.
  for (const list of rewrite.parsed.all('ArrayExpression'))
    if (!functionAround(list) && NAMING.includes(userOf(list)[0].type))
      noteVariables(rewrite, list);
}

/** `{ tax, total }` or `[Build]`, and what a call around it gives, which may be a copy for a spread. */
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
  while (isCopiedBy(parentNode(outer))) outer = parentNode(outer);
  const [user] = userOf(outer);
  // What another function is given is not the module's to export.
  if (user.type === 'CallExpression' || user.type === 'NewExpression') return;
  rewrite.handOver(outer, { is: 'literal', keys, hasSpread });
}

/** A compiler may lower `{ ...billing }` to a call that copies into a literal. */
function isSpreadInto(literal: ObjectExpression | ArrayExpression): boolean {
  if (literal.type === 'ArrayExpression') return false;
  const call = parentNode(literal);
  const isCopiedInto =
    call.type === 'CallExpression' && call.arguments.length > 1 && call.arguments[0] === literal;
  return (
    (isCopiedInto && isCopiedBy(call)) ||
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

function isCopiedBy(node: AnyNode): boolean {
  return (
    node.type === 'CallExpression' &&
    namesInCallee(valueOf(node.callee)).some((name) =>
      /assign|spread|extends|freeze|seal/i.test(name),
    )
  );
}
