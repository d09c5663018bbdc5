import type { AnyNode, ArrayExpression, ObjectExpression } from 'acorn';
import { givesFunction, isMember, keyOf, valueOf } from '../../language/source/syntax';
import type { Rewrite } from './rewrite';
import { functionAround, namesInCallee, parentNode, readsOf, userOf } from './survey';
import { nameGivenTo } from './top-level';

// The object literals at a file's top level, which may offer its functions.

const NAMING = ['VariableDeclarator', 'AssignmentExpression', 'ExportDefaultDeclaration'];

export function rewriteLiterals(rewrite: Rewrite): void {
  for (const literal of rewrite.survey.all('ObjectExpression')) {
    if (functionAround(literal)) continue;
    noteMethods(rewrite, literal);
    noteVariables(rewrite, literal);
  }
  // Not one inside a decorator's options, whose classes are compared with those in its metadata.
  for (const list of rewrite.survey.all('ArrayExpression'))
    if (!functionAround(list) && NAMING.includes(userOf(list)[0].type))
      noteVariables(rewrite, list);
}

/** `export default { list() {}, show: () => {} }`: a router may take these before any spy is made. */
function noteMethods(rewrite: Rewrite, literal: ObjectExpression): void {
  const { properties } = literal;
  // What comes later may put a function from elsewhere under the key.
  const lastUnknown = properties.findLastIndex((each) => each.type !== 'Property' || each.computed);
  const values = new Map(
    properties
      .slice(lastUnknown + 1)
      .flatMap((each) => (each.type === 'Property' ? [[keyOf(each.key, false)!, each.value]] : [])),
  );
  const keys = [...values].flatMap(([key, value]) => (givesFunction(value) ? key : []));
  if (keys.length > 0 && isExported(rewrite, literal))
    rewrite.handOver(literal, { is: 'methods', keys });
}

/** Whether the value is exported, or lies in a literal that is, as any compiler writes that. */
function isExported(rewrite: Rewrite, value: AnyNode): boolean {
  const [user] = userOf(value);
  switch (user.type) {
    case 'ExportDefaultDeclaration':
    case 'ExportSpecifier':
      return true;
    case 'Property':
      return isExported(rewrite, parentNode(user));
    case 'ArrayExpression':
      return isExported(rewrite, user);
    case 'CallExpression':
      return isCopiedBy(user) && isExported(rewrite, user);
    case 'AssignmentExpression':
      return /^(module\.)?exports\b/.test(rewrite.textOf(user.left));
    case 'VariableDeclarator': {
      const binding = rewrite.survey.bindingOf(user.id);
      if (parentNode(parentNode(user)).type === 'ExportNamedDeclaration') return true;
      return !!binding && readsOf(binding).some((read) => isOffered(rewrite, read));
    }
    default:
      return false;
  }
}

/** swc exports a variable through a getter. */
function isOffered(rewrite: Rewrite, read: AnyNode): boolean {
  const around = functionAround(read);
  if (!around) return userOf(read)[0].type !== 'VariableDeclarator' && isExported(rewrite, read);
  const isGetter = parentNode(read).type === 'ReturnStatement' || parentNode(read) === around;
  return isGetter && parentNode(around).type === 'Property' && !functionAround(around);
}

/** `{ tax, total }` or `[Build]`, and what a call around it gives, which may be a copy for a spread. */
function noteVariables(rewrite: Rewrite, literal: ObjectExpression | ArrayExpression): void {
  const isVariable = (node: AnyNode): boolean =>
    isMember(node)
      ? isImport(node.object)
      : rewrite.survey.bindingOf(node)?.scope === rewrite.survey.top;
  const isImport = (node: AnyNode): boolean => {
    const binding = rewrite.survey.bindingOf(node);
    if (!binding) return node.type === 'Identifier' && node.name === 'exports';
    return (
      binding.defs[0]?.node.type === 'ImportNamespaceSpecifier' ||
      rewrite.variables[rewrite.numbers.get(binding) ?? -1]?.kind === 'namespace'
    );
  };
  const keys = entriesOf(literal).flatMap(([key, value]) =>
    key !== undefined && value && isVariable(valueOf(value)) ? key : [],
  );
  if (keys.length === 0) return;
  let outer: AnyNode = literal;
  while (isCopiedBy(parentNode(outer))) outer = parentNode(outer);
  const [user] = userOf(outer);
  // What another function is given is not the module's to export.
  if (user.type === 'CallExpression' || user.type === 'NewExpression') return;
  // V8 names the functions of a list after what holds it, and its coverage counts none without a name.
  const name = outer.type === 'ArrayExpression' && (nameGivenTo(outer) ?? 'exports');
  rewrite.handOver(outer, { is: 'literal', keys }, name ? [`{${name}:`, `}.${name}`] : undefined);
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
