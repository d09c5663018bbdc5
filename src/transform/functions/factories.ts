import type { AnyNode, Class, FunctionExpression } from 'acorn';
import {
  givesFunction,
  isFunctionNode,
  isMember,
  keyOf,
  valueOf,
} from '../../language/source/syntax';
import type { Rewrite } from './rewrite';
import {
  functionAround,
  isCallee,
  namesInCallee,
  parentNode,
  readsOf,
  userOf,
  type Binding,
  type Survey,
} from './survey';
import { assignedValue, nameGivenTo, usersNameOf } from './top-level';

// Inside functions: a factory's object holds functions that its other code calls by name.

export function rewriteInnerCode(rewrite: Rewrite): void {
  const { survey } = rewrite;
  const returned = new Set<AnyNode>();
  for (const scope of survey.scopes) {
    if (scope.variableScope === survey.top || !isFunctionNode(scope.variableScope.block)) continue;
    for (const binding of scope.variables) {
      const isLocal = ['Variable', 'FunctionName'].includes(binding.defs[0]?.type ?? '');
      if (isLocal && scope.type !== 'function-expression-name')
        rewriteLocal(rewrite, binding, returned);
    }
  }
  for (const literal of returned) rewrite.handOver(literal, { is: 'returned' });
  for (const fn of survey.all('FunctionExpression')) bearRecursiveMethod(rewrite, fn);
  rewriteConstructions(rewrite);
}

/** `{ walk: function walk() { walk(); } }`, or the same assigned to a member. */
function bearRecursiveMethod(rewrite: Rewrite, fn: FunctionExpression): void {
  const inner = rewrite.survey.innerNameOf(fn);
  const [user] = userOf(fn);
  const isAssigned =
    user.type === 'AssignmentExpression' &&
    isMember(user.left) &&
    !isMember(user.left.object, 'prototype');
  if (!inner || !(isAssigned || user.type === 'Property')) return;
  rewrite.giveBirth(fn, {
    is: 'closure',
    name: keyOfMethod(user) ?? inner.name,
    isCompared: !readsOf(inner).every(isCallee),
  });
}

/** @param returned gets the literals that hold the function, and that its factory returns */
function rewriteLocal(rewrite: Rewrite, binding: Binding, returned: Set<AnyNode>): void {
  const { node } = binding.defs[0]!;
  const init = node.type === 'VariableDeclarator' && node.init ? node.init : undefined;
  const value = init && assignedValue(init);
  const isDeclared =
    node.type === 'FunctionDeclaration' ||
    (value &&
      givesFunction(value) &&
      node.type === 'VariableDeclarator' &&
      node.id.type === 'Identifier');
  if (!isDeclared && value?.type !== 'CallExpression' && value?.type !== 'AwaitExpression') return;
  const reads = readsOf(binding);
  const uses = reads.filter((read) => !isCallee(read));
  // `const area = (Shapes.area = () => …)` in a namespace of TypeScript, as Babel compiles it.
  const places = value && value !== valueOf(init) ? [...uses, value] : uses;
  const factory = binding.scope.variableScope.block;
  if (!places.some((place) => isPutInResultOf(factory, place, rewrite.survey))) return;
  // A compiler renames a variable that shadows another.
  const stem = binding.name.replace(/^_|_?\d+$/g, '');
  const name =
    usersNameOf(rewrite, binding, value) ?? (rewrite.isUsers(stem) ? stem : binding.name);
  if (!isDeclared) {
    for (const read of reads.filter(isCallee)) {
      const call = parentNode(read);
      rewrite.handOver(read, {
        is: 'callee',
        name: 'optional' in call && call.optional ? undefined : name,
      });
    }
    return;
  }
  if (binding.scope === binding.scope.variableScope)
    for (const literal of literalsAround(uses))
      if (isReturned(factory, literal, rewrite.survey)) returned.add(literal);
  const mark = {
    is: 'closure',
    name,
    isCompared: places.length > 1 || (!!value && !!rewrite.survey.innerNameOf(value)),
  } as const;
  if (value) rewrite.giveBirth(value, mark, nameGivenTo(value));
  else if (parentNode(node).type === 'BlockStatement')
    rewrite.giveBirthIn(parentNode(node), binding.name, mark);
}

function literalsAround(values: readonly AnyNode[]): AnyNode[] {
  const properties = values.map(parentNode).filter(({ type }) => type === 'Property');
  return properties.map(parentNode);
}

/** `return { add }`, or `const store = { add }; return store`. */
function isReturned(factory: AnyNode, literal: AnyNode, survey: Survey): boolean {
  const [user] = userOf(literal);
  const variable = user.type === 'VariableDeclarator' ? survey.bindingOf(user.id) : undefined;
  return (variable ? readsOf(variable) : [literal]).some(
    (value) => userOf(value)[0].type === 'ReturnStatement' && functionAround(value) === factory,
  );
}

/** Whether the value becomes a property of an object that the function hands out. */
function isPutInResultOf(factory: AnyNode, value: AnyNode, survey: Survey): boolean {
  const [user, operand] = userOf(value);
  if (user.type === 'Property')
    return user.value === operand && isHandedOut(factory, parentNode(user), survey, new Set());
  if (user.type !== 'AssignmentExpression' || user.right !== operand || !isMember(user.left))
    return false;
  const { object } = user.left;
  if (object.type === 'ThisExpression') return true;
  const binding = survey.bindingOf(object);
  if (binding?.scope.variableScope.block !== factory) return false;
  // A namespace of TypeScript fills the object that it is called with.
  if (binding.defs[0]?.type === 'Parameter') return isCallee(factory);
  return readsOf(binding).some((read) => isHandedOut(factory, read, survey, new Set([binding])));
}

/** Follows an object to the function's `return`: through literals, variables, calls and callbacks. */
function isHandedOut(
  factory: AnyNode,
  value: AnyNode,
  survey: Survey,
  seen: Set<Binding>,
): boolean {
  const [user, operand] = userOf(value);
  const goesOnIn = (node: AnyNode): boolean => isHandedOut(factory, node, survey, seen);
  const isReturnedBy = (fn: AnyNode): boolean => fn === factory || goesOnIn(fn);
  switch (user.type) {
    case 'ReturnStatement':
      return isReturnedBy(functionAround(user) ?? factory);
    case 'ArrowFunctionExpression':
      return isReturnedBy(user);
    case 'Property':
    case 'SpreadElement':
      return goesOnIn(parentNode(user));
    case 'ArrayExpression':
    case 'AwaitExpression':
    case 'ConditionalExpression':
    case 'LogicalExpression':
      return goesOnIn(user);
    case 'CallExpression':
      // The props of an element are no object that a test could spy on.
      return (
        !namesInCallee(valueOf(user.callee)).some((name) => /jsx|createElement/i.test(name)) &&
        goesOnIn(user)
      );
    case 'VariableDeclarator':
    case 'AssignmentExpression': {
      const target = user.type === 'VariableDeclarator' ? user.id : user.left;
      const binding = survey.bindingOf(isMember(target) ? target.object : target);
      if (
        !binding ||
        target === operand ||
        seen.has(binding) ||
        binding.scope.variableScope === survey.top
      )
        return false;
      return readsOf(seen.add(binding) && binding).some(goesOnIn);
    }
    default:
      return false;
  }
}

/** Inside a class, its name is a constant of its own, which assigning the variable does not reach. */
function rewriteConstructions(rewrite: Rewrite): void {
  for (const { callee } of rewrite.survey.all('NewExpression')) {
    if (mayBeOwnClass(rewrite, callee)) rewrite.handOver(callee, { is: 'class' });
  }
}

function mayBeOwnClass(rewrite: Rewrite, callee: AnyNode): boolean {
  const [Class, isStatic = false] = classAround(callee) ?? [];
  if (callee.type !== 'Identifier') return callee.type === 'ThisExpression' && isStatic;
  // A compiler may keep it in a variable of its own, or lower it to a function in a closure.
  if (Class) return callee.name === Class.id?.name || !rewrite.isUsers(callee.name);
  const binding = rewrite.survey.bindingOf(callee);
  const isInnerFunction =
    binding?.defs[0]?.type === 'FunctionName' && binding.scope.type === 'function';
  return isInnerFunction && binding.scope !== rewrite.survey.top && isCallee(binding.scope.block);
}

/** The class that the node lies in, and whether `this` is that class there. */
function classAround(node: AnyNode): [Class: Class, isStatic: boolean] | undefined {
  let hasOwnThis = false;
  for (let outer = parentNode(node); outer; outer = parentNode(outer)) {
    if (outer.type === 'MethodDefinition' || outer.type === 'PropertyDefinition')
      return [parentNode(parentNode(outer)) as Class, outer.static && !hasOwnThis];
    hasOwnThis ||=
      isFunctionNode(outer) &&
      outer.type !== 'ArrowFunctionExpression' &&
      parentNode(outer).type !== 'MethodDefinition';
  }
  return undefined;
}

function keyOfMethod(node: AnyNode): string | undefined {
  if (node.type === 'Property') return keyOf(node.key, node.computed);
  const member = node.type === 'AssignmentExpression' ? node.left : undefined;
  return isMember(member) ? keyOf(member.property, member.computed) : undefined;
}
