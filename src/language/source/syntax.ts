import type {
  AnyNode,
  ArrowFunctionExpression,
  CallExpression,
  FunctionDeclaration,
  FunctionExpression,
  MemberExpression,
} from 'acorn';

// Small questions about a syntax tree.

export type FunctionNode = FunctionExpression | ArrowFunctionExpression | FunctionDeclaration;

export function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  for (const value of Object.values(node) as unknown[]) {
    if (Array.isArray(value)) children.push(...value.filter(isNode));
    else if (isNode(value)) children.push(value);
  }
  return children;
}

function isNode(value: unknown): value is AnyNode {
  return typeof (value as AnyNode | null | undefined)?.type === 'string';
}

export function isFunctionNode(node: AnyNode | null | undefined): node is FunctionNode {
  return (
    node?.type === 'FunctionExpression' ||
    node?.type === 'ArrowFunctionExpression' ||
    node?.type === 'FunctionDeclaration'
  );
}

/**
 * The part of an expression that gives its value. Coverage tools turn `x` into `(counter++, x)`.
 */
export function valueOf(node: AnyNode): AnyNode {
  if (node.type === 'SequenceExpression') return valueOf(node.expressions.at(-1)!);
  return node.type === 'ChainExpression' ? node.expression : node;
}

export function stringOf(node: AnyNode | undefined): string | undefined {
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** The name of a key. Undefined for a computed key that is not a string literal. */
export function keyOf(key: AnyNode, isComputed: boolean): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' && !isComputed ? key.name : stringOf(key);
}

export function isMember(node: AnyNode | undefined, ...names: string[]): node is MemberExpression {
  if (node?.type !== 'MemberExpression') return false;
  return names.length === 0 || names.includes(keyOf(node.property, node.computed) ?? '');
}

/** Whether the user wrote a function here, even if a compiler has wrapped it since. */
export function givesFunction(expression: AnyNode | null | undefined): boolean {
  const node = expression && valueOf(expression);
  if (node?.type === 'AssignmentExpression')
    return node.operator === '=' && givesFunction(node.right);
  return node?.type === 'CallExpression' ? isCompilersWrapper(node) : isFunctionNode(node);
}

function isCompilersWrapper({
  callee,
  arguments: [first, second, third],
}: CallExpression): boolean {
  // An async function may be compiled to an immediately called function that returns it.
  if (isFunctionNode(callee) && !first && !callee.async && !callee.generator) {
    const last = callee.body.type === 'BlockStatement' ? callee.body.body.at(-1) : undefined;
    return (
      last?.type === 'ReturnStatement' && isFunctionNode(last.argument && valueOf(last.argument))
    );
  }
  if (callee.type !== 'Identifier' || !first || third) return false;
  // esbuild's `keepNames` writes `helper(fn, 'name')`.
  if (second) return givesFunction(first) && stringOf(second) !== undefined;
  // An async function may also be compiled to a call of a helper that drives a generator.
  if (first.type === 'FunctionExpression') return first.generator;
  return (
    first.type === 'CallExpression' &&
    isMember(first.callee, 'm', 'mark') &&
    isFunctionNode(first.arguments[0])
  );
}
