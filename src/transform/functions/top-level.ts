import type { AnyNode } from 'acorn';
import type { VariableNote } from '../../attach/modules/loaded/manifest';
import {
  childrenOf,
  givesFunction,
  isFunctionNode,
  isMember,
  keyOf,
  valueOf,
} from '../../language/source/syntax';
import { intercept } from './interceptors';
import type { Rewrite } from './rewrite';
import {
  functionAround,
  isCallee,
  isReassigned,
  namesInCallee,
  parentNode,
  pathsFrom,
  readsOf,
  consumerOf,
  type Binding,
} from './parsed-file';

// Lists a file's top-level variables in the manifest, so that spies can read and assign them from
// outside the file. The functions that they are declared with get their interceptors here.

/** What compilers call a default export that has no name. */
const COMPILED_DEFAULT = /^(\w*_default\d*|default_\d+)$/;

/** Lists the variable in the manifest, so that it can be read and assigned from outside. */
export function noteTopLevel(
  rewrite: Rewrite,
  binding: Binding,
  note: Omit<VariableNote, 'name'>,
  name = binding.name,
): number {
  const declaration = binding.defs[0]!.parent;
  if (declaration) rewrite.makeAssignable(declaration);
  // A namespace proxy covers the namespace's own keys, so only longer paths are listed for one.
  const paths = pathsFrom(
    readsOf(binding).map((read) => [read]),
    note.kind === 'namespace' ? 2 : 1,
  );
  const number = rewrite.addVariable({ name, ...note, paths }, binding.name);
  for (const each of binding.references)
    if (each.isWrite() && !each.init) reportAssignment(rewrite, each.identifier);
  rewrite.numbers.set(binding, number);
  return number;
}

const PLAIN_VALUE = /^(Literal|TemplateLiteral|(Array|Object|Binary|Unary)Expression)$/;

/**
 * Hands over an assignment inside a function that may put a function in a top-level variable or an
 * export. Spies then know which modules have changed, and need not search the others.
 */
export function reportAssignment(rewrite: Rewrite, target: AnyNode): void {
  let node = parentNode(target);
  while (/Pattern$|^Property$|^RestElement$/.test(node.type)) node = parentNode(node);
  if (node.type !== 'AssignmentExpression' || !functionAround(node)) return;
  const isPlain = node.left === target && PLAIN_VALUE.test(node.right.type);
  if (!isPlain && /^(\|\||&&|\?\?)?=$/.test(node.operator))
    rewrite.handOver(node, { is: 'assignment' });
}

export function rewriteTopLevel(rewrite: Rewrite): void {
  for (const binding of rewrite.parsed.top.variables) {
    const isDeclared = binding.defs.length > 0 && binding.defs[0]!.type !== 'ImportBinding';
    if (isDeclared && !rewrite.numbers.has(binding)) rewriteVariable(rewrite, binding);
  }
  for (const { id, init } of rewrite.parsed.all('VariableDeclarator'))
    if (init && !functionAround(id)) noteSource(rewrite, id, init);
  noteCallsAtLoad(rewrite);
  for (const call of rewrite.parsed.all('CallExpression')) {
    const [given] = call.arguments;
    const isPromisify = namesInCallee(valueOf(call.callee)).at(-1) === 'promisify';
    if (!isPromisify || !given || given.type === 'SpreadElement' || functionAround(call)) continue;
    rewrite.handOver(given, { is: 'callback style' });
    rewrite.handOver(call, { is: 'promisified' });
  }
}

/**
 * Lists the calls that run as the file loads. A failure message names one if a spy came too late
 * for it.
 */
function noteCallsAtLoad(rewrite: Rewrite): void {
  const { parsed } = rewrite;
  const known = new Set<string>();
  for (const call of [...parsed.all('CallExpression'), ...parsed.all('NewExpression')]) {
    const callee = functionAround(call) ? [] : namesInCallee(valueOf(call.callee)).slice(-2);
    const name = callee.at(-1);
    if (!name || name === 'require' || !rewrite.isWrittenByUser(name) || known.has(callee.join()))
      continue;
    known.add(callee.join());
    rewrite.callsAtLoad.push({ callee, variable: variableGiven(call) });
  }
}

/** The name that the value is assigned to, as in `const a = …` or a compiler's `exports.a = …`. */
function variableGiven(value: AnyNode): string | undefined {
  const [consumer] = consumerOf(value);
  if (consumer.type === 'AwaitExpression') return variableGiven(consumer);
  if (consumer.type === 'VariableDeclarator')
    return consumer.id.type === 'Identifier' ? consumer.id.name : undefined;
  if (consumer.type !== 'AssignmentExpression') return undefined;
  const names = namesInCallee(consumer.left);
  return names.length === 1 || names.at(-2) === 'exports' ? names.at(-1) : undefined;
}

/**
 * Hands over the object in `const { get } = api` or `const get = api.get`, so that a spy on
 * `api.get` also reaches the variable.
 */
export function noteSource(rewrite: Rewrite, target: AnyNode, given: AnyNode): void {
  const value = assignedValue(given);
  const isPattern = target.type === 'ObjectPattern';
  const source = isPattern ? value : isMember(value) && value.object;
  if (!source || (source.type !== 'Identifier' && !isMember(source))) return;
  const keys = isPattern
    ? target.properties.map((each) => ('key' in each ? keyOf(each.key, each.computed) : undefined))
    : [isMember(value) && !value.optional ? keyOf(value.property, value.computed) : undefined];
  const known = keys.filter((key) => key !== undefined);
  if (known.length > 0 && parentNode(value).type !== 'ChainExpression')
    rewrite.handOver(source, { is: 'source', keys: known });
}

function rewriteVariable(rewrite: Rewrite, binding: Binding): void {
  const { node } = binding.defs.findLast(({ type }) => type === 'FunctionName') ?? binding.defs[0]!;
  const init =
    node.type === 'VariableDeclarator' && node.id.type === 'Identifier' ? node.init : undefined;
  const value = init ? assignedValue(init) : undefined;
  const name = topLevelNameOf(rewrite, binding, value);
  if (name === undefined) return;
  const note = (kind: VariableNote['kind']): void =>
    void noteTopLevel(rewrite, binding, { kind }, name);
  const isOnlyCalled =
    readsOf(binding).every(isCallee) && !isExported(node) && !isReassigned(binding);
  if (node.type === 'FunctionDeclaration') return note(isOnlyCalled ? 'called' : 'hoisted');
  if (value && givesFunction(value)) {
    const isLocal =
      isOnlyCalled &&
      value === valueOf(init!) &&
      !rewrite.parsed.innerNameOf(value) &&
      isFunctionNode(value);
    if (isLocal && rewrite.makeAssignable(parentNode(node))) {
      rewrite.handledFunctions.add(value);
      return note('called');
    }
    intercept(rewrite, value, { is: 'function', name });
  } else if (value) interceptRenderFunction(rewrite, value, name);
  const from =
    node.type === 'VariableDeclarator' && node.init ? assignedValue(node.init) : undefined;
  if (from?.type !== 'Identifier' && !isMember(from)) return note('own');
  const copyOf = name === 'default' ? rewrite.numberOf(from) : undefined;
  noteTopLevel(rewrite, binding, { kind: 'alias', copyOf }, name);
}

/** The user's name for a variable. Undefined for a helper of the compiler. */
function topLevelNameOf(
  rewrite: Rewrite,
  binding: Binding,
  value: AnyNode | undefined,
): string | undefined {
  const { name } = binding;
  if (rewrite.isWrittenByUser(name)) return name;
  // swc has a helper with such a name too. The file calls that helper, but never its own default
  // export.
  if (COMPILED_DEFAULT.test(name) && !readsOf(binding).some(isCallee)) return 'default';
  // Babel renames the variable of a recursive arrow, and leaves its name to the function.
  const stem = /^_(.+?)\d*$/.exec(name)?.[1];
  const own = stem && value && givesFunction(value) ? ownNameIn(value, stem) : undefined;
  return own && rewrite.isWrittenByUser(own) ? own : undefined;
}

function ownNameIn(value: AnyNode, stem: string): string | undefined {
  const name = value.type === 'FunctionExpression' ? value.id?.name : undefined;
  if (name?.replace(/^_+|\d+$/g, '') === stem) return name;
  return childrenOf(value)
    .map((child) => ownNameIn(child, stem))
    .find(Boolean);
}

function isExported(declared: AnyNode): boolean {
  const statement = declared.type === 'VariableDeclarator' ? parentNode(declared) : declared;
  return parentNode(statement).type.startsWith('Export');
}

/** The value at the end of a chain such as `exports.a = b = value`. */
export function assignedValue(expression: AnyNode): AnyNode {
  const node = valueOf(expression);
  return node.type === 'AssignmentExpression' && node.operator === '='
    ? assignedValue(node.right)
    : node;
}

/**
 * Intercepts the function inside `memo(fn)` or `forwardRef(fn)`. React keeps that function once the
 * component is mounted, so a handle that replaced it later would not be called.
 */
export function interceptRenderFunction(rewrite: Rewrite, value: AnyNode, name: string): void {
  if (value.type !== 'CallExpression' || !value.arguments[0]) return;
  if (!['memo', 'forwardRef'].includes(namesInCallee(valueOf(value.callee)).at(-1)!)) return;
  const render = assignedValue(value.arguments[0]);
  if (givesFunction(render)) intercept(rewrite, render, { is: 'function', name });
  else interceptRenderFunction(rewrite, render, name);
}
