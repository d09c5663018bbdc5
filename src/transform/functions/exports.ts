import type {
  AnyNode,
  AssignmentExpression,
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
} from 'acorn';
import { groupBy, memoize } from '../../language/collections';
import { markAdded } from '../../language/source/marks';
import { givesFunction, isMember, keyOf, valueOf } from '../../language/source/syntax';
import { parseAnyDialect } from '../private/scan';
import { addNamespace } from './imports';
import { intercept } from './interceptors';
import type { Rewrite } from './rewrite';
import { functionAround, parentNode, pathsFrom, consumerOf, type Binding } from './parsed-file';
import { assignedValue, interceptRenderFunction, noteSource, reportAssignment } from './top-level';

// Lists each export in the manifest, with the variable behind it. A function that is exported
// without a variable, as in `exports.tax = () => {}`, gets its interceptor here.

const DEFAULT = '$psDefault';

/** Matches the target of a CommonJS export, and captures the export's name if it has one. */
const EXPORT = /^(?:module\.exports|(?:module\.)?exports\.([\w$]+))$/;

export function rewriteExports(rewrite: Rewrite): void {
  const { parsed } = rewrite;
  for (const node of parsed.all('ExportNamedDeclaration')) noteNamed(rewrite, node);
  for (const node of parsed.all('ExportDefaultDeclaration')) rewriteDefault(rewrite, node);
  for (const node of parsed.all('ExportAllDeclaration')) {
    const [number] = addNamespace(rewrite, node, []);
    if (node.exported) rewrite.addExport({ name: keyOf(node.exported, false)!, import: number });
    else rewrite.stars.push(number);
  }
  // TypeScript keeps an exported variable on `exports` alone, and reads it from there.
  const reads = parsed
    .all('Identifier')
    .filter((node) => node.name === 'exports' && !parsed.bindingOf(node));
  const paths = pathsFrom(
    reads.map((read) => [read]),
    2,
  );
  if (paths) rewrite.addVariable({ name: '', kind: 'alias', paths }, 'exports', '0');
  const assignments = parsed.all('AssignmentExpression').filter(({ operator }) => operator === '=');
  for (const node of assignments) if (!functionAround(node)) rewriteAssignment(rewrite, node);
  noteUninitialised(rewrite, assignments);
  for (const { left } of assignments)
    if (isMember(left) && EXPORT.test(rewrite.textOf(left))) reportAssignment(rewrite, left);
}

/**
 * Lists the exports that have no value until a function assigns one. `export let client;` is
 * compiled to `exports.client = void 0`, and the functions assign to both the export and the
 * variable.
 */
function noteUninitialised(rewrite: Rewrite, assignments: readonly AssignmentExpression[]): void {
  const { parsed } = rewrite;
  const byTarget = groupBy(assignments, ({ left }) => rewrite.textOf(left));
  for (const [target, nodes] of byTarget) {
    const name = /^exports\.([\w$]+)$/.exec(target)?.[1];
    const isUnset =
      name && nodes.every((node) => functionAround(node) ?? isVoid(assignedValue(node)));
    if (!isUnset || nodes.every(functionAround)) continue;
    const assigned = nodes.flatMap(({ right }) =>
      right.type === 'AssignmentExpression' ? (parsed.bindingOf(right.left) ?? []) : [],
    );
    const declared = [parsed.top.set.get(name)].find((each) => each && hasNoValue(each));
    const binding = assigned.find(({ scope }) => scope === parsed.top) ?? declared;
    // An export with no variable, which no function assigns to, is a re-export from another module.
    if (binding ?? nodes.some(functionAround)) noteAssigned(rewrite, name, binding);
  }
}

function hasNoValue({ defs: [definition] }: Binding): boolean {
  const node = definition?.node;
  return node?.type === 'VariableDeclarator' && (!node.init || isVoid(assignedValue(node.init)));
}

function isVoid(value: AnyNode): boolean {
  return value.type === 'UnaryExpression' && value.operator === 'void';
}

function numberOfVariable(rewrite: Rewrite, name: string): number | undefined {
  const binding = rewrite.parsed.top.set.get(name);
  return binding && rewrite.numbers.get(binding);
}

function noteNamed(rewrite: Rewrite, node: ExportNamedDeclaration): void {
  const { declaration, specifiers, source } = node;
  const pairs = specifiers.map(
    ({ exported, local }) => [keyOf(exported, false)!, keyOf(local, false)!] as const,
  );
  if (source) {
    const [number] = addNamespace(rewrite, { ...node, source }, []);
    for (const [name, key] of pairs) rewrite.addExport({ name, import: number, key });
    return;
  }
  const declared = (declaration ? rewrite.parsed.declaredBy(declaration) : [])
    .filter(({ scope }) => scope === rewrite.parsed.top)
    .map(({ name }) => [name, name] as const);
  for (const [name, local] of [...pairs, ...declared])
    rewrite.addExport({ name, variable: numberOfVariable(rewrite, local) });
}

function rewriteDefault(rewrite: Rewrite, node: ExportDefaultDeclaration): void {
  const { declaration } = node;
  const note = (variable?: number): void => rewrite.addExport({ name: 'default', variable });
  const isDeclaration =
    declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration';
  if (isDeclaration && declaration.id) return note(numberOfVariable(rewrite, declaration.id.name));
  if (declaration.type === 'FunctionDeclaration') {
    // The anonymous function gets a name of ours, so that it has a variable and stays hoisted.
    rewrite.edits.insert(rewrite.code.indexOf('(', declaration.start), markAdded(` ${DEFAULT}`));
    rewrite.opening.push(`globalThis.Object.defineProperty(${DEFAULT},"name",{value:"default"});`);
    return note(rewrite.addVariable({ name: 'default', kind: 'hoisted' }, DEFAULT));
  }
  const value = assignedValue(declaration);
  if (givesFunction(value)) intercept(rewrite, value, { is: 'function', name: 'default' });
  else interceptRenderFunction(rewrite, value, 'default');
  const keywords = /^export\s+default/.exec(rewrite.code.slice(node.start, declaration.start))?.[0];
  if (!keywords || keywords.includes('\n')) return note();

  // `export default value` exports a value that cannot be changed later, so it becomes a variable
  // that is exported as default. The variable is assigned in the `extends` clause of an empty
  // class: like the original statement, that is a place where coverage counts nothing.
  const isAnonymous =
    declaration.type.startsWith('Class') && !('id' in declaration && declaration.id);
  const [before, after] = isAnonymous ? ['{default:', '}.default'] : ['', ''];
  const end = rewrite.code[node.end - 1] === ';' ? node.end - 1 : node.end;
  rewrite.edits.replace(
    { start: node.start, end: node.start + keywords.length },
    `let ${DEFAULT};class $psHolder extends(${DEFAULT}=${before}`,
  );
  rewrite.edits.insert(end, `${after},null){};export{${DEFAULT} as default};`);
  const kind = value.type === 'Identifier' ? 'alias' : 'own';
  note(rewrite.addVariable({ name: 'default', kind, copyOf: rewrite.numberOf(value) }, DEFAULT));
}

/** Handles `exports.tax = …`, `module.exports.tax = …` and `module.exports = …`. */
function rewriteAssignment(rewrite: Rewrite, node: AssignmentExpression): void {
  const target = EXPORT.exec(rewrite.textOf(node.left));
  if (!target) return;
  const [, name] = target;
  const value = assignedValue(node);
  // Compilers begin a file with `exports.tax = void 0`, which exports nothing yet.
  if (isVoid(value)) return;
  if (parentNode(node).type === 'ExpressionStatement') noteSource(rewrite, node.left, value);
  if (givesFunction(value)) intercept(rewrite, value, { is: 'function', name: name ?? 'default' });
  else interceptRenderFunction(rewrite, value, name ?? 'default');
  if (name !== undefined) return noteAssigned(rewrite, name, variableOfChain(rewrite, node, name));
  for (const each of value.type === 'ObjectExpression' ? value.properties : []) {
    const key = each.type === 'Property' ? keyOf(each.key, each.computed) : undefined;
    if (key !== undefined && each.type === 'Property')
      noteAssigned(rewrite, key, rewrite.parsed.bindingOf(valueOf(each.value)));
  }
}

/** The variable that is exported by an assignment: the one that it declares, assigns or reads. */
function variableOfChain(
  rewrite: Rewrite,
  node: AssignmentExpression,
  name: string,
): Binding | undefined {
  const { parsed } = rewrite;
  let [consumer] = consumerOf(node);
  while (consumer.type === 'AssignmentExpression' && isMember(consumer.left))
    [consumer] = consumerOf(consumer);
  if (consumer.type === 'VariableDeclarator') return parsed.bindingOf(consumer.id);
  let right = valueOf(node.right);
  while (right.type === 'AssignmentExpression' && isMember(right.left))
    right = valueOf(right.right);
  const binding = parsed.bindingOf(right.type === 'AssignmentExpression' ? right.left : right);
  // TypeScript compiles `export const b = a` just as it does `export { a as b }`, but only the
  // second exports the variable `a`. The user's source tells them apart.
  const isSame = !binding || name === 'default' || name === binding.name;
  return isSame || !rewrite.isWrittenByUser(binding.name) || !declaredExportsOf(rewrite).has(name)
    ? binding
    : undefined;
}

/** The names that the user's source gives with `export const`, `let` or `var`. */
const declaredExportsOf = memoize(({ source, filename }: Rewrite): ReadonlySet<string> => {
  const program = source.includes('export ') ? parseAnyDialect(source, filename) : undefined;
  const declarations = ((program?.body ?? []) as AnyNode[]).flatMap((node) =>
    node.type === 'ExportNamedDeclaration' && node.declaration?.type === 'VariableDeclaration'
      ? node.declaration.declarations
      : [],
  );
  return new Set(declarations.flatMap(({ id }) => (id.type === 'Identifier' ? id.name : [])));
});

function noteAssigned(rewrite: Rewrite, name: string, binding: Binding | undefined): void {
  const variable = binding && rewrite.numbers.get(binding);
  const isNamespace = variable !== undefined && rewrite.variables[variable]!.kind === 'namespace';
  const note = { name, variable: isNamespace ? undefined : variable };
  if (note.variable === undefined) rewrite.addExport(note);
  else rewrite.exports.set(name, note);
}
