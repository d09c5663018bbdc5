import type { AnyNode, ObjectExpression, Property, PropertyDefinition } from 'acorn';
import type { FunctionMark } from '../../attach/modules/loaded/manifest';
import { markAdded, markHidden } from '../../language/source/marks';
import {
  givesFunction,
  isFunctionNode,
  isMember,
  keyOf,
  stringOf,
  valueOf,
} from '../../language/source/syntax';
import { NO_COVERAGE } from './edits';
import { ENTRY, type Rewrite } from './rewrite';
import {
  isCallee,
  isPutInObject,
  namesInCallee,
  parentNode,
  readsOf,
  userOf,
  type Binding,
} from './parsed-file';

// Each function that gets a name, is listed or is returned gets an interceptor as it is made, wherever it goes next.

/** What compilers lower a field or a computed key to. */
const DEFINES_PROPERTY = /define_?property|publicField/i;

export function interceptFunctions(rewrite: Rewrite): void {
  const { parsed } = rewrite;
  const calls = parsed.all('CallExpression').filter((call) => makesFunction(rewrite, call));
  for (const fn of [
    ...parsed.all('FunctionExpression'),
    ...parsed.all('ArrowFunctionExpression'),
    ...calls,
  ])
    interceptByPlace(rewrite, fn);
  for (const fn of parsed.all('FunctionDeclaration')) interceptDeclaration(rewrite, fn);
  for (const literal of parsed.all('ObjectExpression')) interceptMethods(rewrite, literal);
}

/** @param home the code that gives a field's object */
export function intercept(rewrite: Rewrite, fn: AnyNode, mark: FunctionMark, home?: string): void {
  if (rewrite.settled.has(fn)) return;
  rewrite.settled.add(fn);
  const more = {
    hasInnerName: redirectInnerName(rewrite, fn),
    isBound: bindsMethod(rewrite, fn) || undefined,
  };
  const [before, after] = rewrite.aroundValue({ ...mark, ...more }, home);
  // In a literal it gets the name that its place would have given it.
  const name = isFunctionNode(fn) && !fn.id ? nameGivenTo(fn) : undefined;
  if (name === undefined || name === '__proto__') return rewrite.wrap(fn, before, after);
  const key = JSON.stringify(name);
  rewrite.wrap(fn, `${before}{${key}:`, `}[${key}]${after}`);
}

function makesFunction(rewrite: Rewrite, expression: AnyNode): boolean {
  const node = valueOf(expression);
  // The user's own `track(fn, 'name')` looks like a compiler's helper, and may keep what it returns.
  const isUsersCall =
    node.type === 'CallExpression' &&
    node.callee.type === 'Identifier' &&
    rewrite.isUsers(node.callee.name);
  return bindsMethod(rewrite, node) || (givesFunction(node) && !isUsersCall);
}

/** As in `handler.bind(this)` or `store.save.bind(store)`. */
function bindsMethod(rewrite: Rewrite, node: AnyNode): boolean {
  if (node.type !== 'CallExpression' || !isMember(node.callee, 'bind') || !node.arguments[0])
    return false;
  const [method, self] = [node.callee.object, node.arguments[0]];
  return (
    !!thisIn(rewrite, self) ||
    (isMember(method) && rewrite.textOf(method.object) === rewrite.textOf(self))
  );
}

/** Inside a function, its own name must give the interceptor too. Returns whether it uses that name. */
function redirectInnerName(rewrite: Rewrite, fn: AnyNode): true | undefined {
  // What `keepNames` adds gives the function itself.
  const isKept = fn.type === 'CallExpression' && fn.arguments.length === 2 && !isMember(fn.callee);
  const inner = rewrite.parsed.innerNameOf(isKept ? fn.arguments[0]! : fn);
  for (const read of inner ? readsOf(inner) : []) rewrite.handOver(read, { is: 'inner name' });
  return inner && true;
}

/** The name that the language gives to an anonymous function in that place. */
function nameGivenTo(fn: AnyNode): string | undefined {
  const parent = parentNode(fn);
  if (parent.type === 'ExportDefaultDeclaration') return 'default';
  if (parent.type === 'PropertyDefinition' || parent.type === 'Property')
    return keyOf(parent.key, parent.computed);
  const target =
    parent.type === 'VariableDeclarator'
      ? parent.id
      : parent.type === 'AssignmentExpression' && parent.left;
  return target && target.type === 'Identifier' ? target.name : undefined;
}

function interceptByPlace(rewrite: Rewrite, fn: AnyNode): void {
  let [user, operand] = userOf(fn);
  while (
    user.type === 'LogicalExpression' ||
    (user.type === 'ConditionalExpression' && user.test !== operand)
  )
    [user, operand] = userOf(user);
  const asMember = (object: AnyNode | undefined, name: string | undefined): void => {
    if (name?.startsWith('#') || (name !== undefined && !rewrite.isUsers(name))) return;
    const home = object ? thisIn(rewrite, object) : 'this';
    intercept(rewrite, fn, { is: home ? 'field' : 'value', name }, home);
  };
  switch (user.type) {
    case 'VariableDeclarator':
    case 'AssignmentExpression': {
      const target = user.type === 'VariableDeclarator' ? user.id : user.left;
      if (isMember(target)) return asMember(target.object, keyOf(target.property, target.computed));
      const mark = markOfVariable(rewrite, rewrite.parsed.bindingOf(target), fn);
      return mark && intercept(rewrite, fn, mark);
    }
    case 'PropertyDefinition':
      if (user.value === fn && isFunctionNode(fn)) return interceptField(rewrite, user, fn);
      return asMember(undefined, keyOf(user.key, user.computed));
    case 'CallExpression':
      if (!definesProperty(user, operand)) return;
      return asMember(user.arguments[0], stringOf(user.arguments[1]));
    case 'Property': {
      const [call, descriptor] = userOf(parentNode(user));
      if (definesProperty(call, descriptor)) {
        if (keyOf(user.key, user.computed) === 'value' && !user.method)
          asMember(call.arguments[0], stringOf(call.arguments[1]));
        return void rewrite.settled.add(fn);
      }
      // Babel lowers a method to `{ key: 'run', value: … }`, which is no home of it.
      const [first] = (parentNode(user) as ObjectExpression).properties;
      const isLowered =
        first?.type === 'Property' &&
        keyOf(first.key, false) === 'key' &&
        keyOf(user.key, false) === 'value';
      if (isLowered && !user.method)
        return intercept(rewrite, fn, { is: 'value', name: stringOf(first.value) });
      // One that stands right under its key goes with the whole literal.
      return valueOf(operand) === fn ? undefined : intercept(rewrite, fn, { is: 'value' });
    }
    // A parameter's default is left out, as Vitest's coverage would count its branch differently.
    case 'ArrayExpression':
    case 'ArrowFunctionExpression':
    case 'ReturnStatement':
    case 'ExportDefaultDeclaration':
      return intercept(rewrite, fn, { is: 'value' });
  }
}

/** The field is declared once more, as Vitest's coverage counts an initialiser by what it begins with. */
function interceptField(rewrite: Rewrite, field: PropertyDefinition, fn: AnyNode): void {
  const name = keyOf(field.key, field.computed);
  if (name === undefined || name.startsWith('#')) return;
  const mark = { is: 'field', name, hasInnerName: redirectInnerName(rewrite, fn) } as const;
  const [before, after] = rewrite.aroundValue(mark, 'this');
  const key = `${field.static ? 'static ' : ''}${JSON.stringify(name)}`;
  const again = `;\n${NO_COVERAGE}${key}=(${before}this[${JSON.stringify(name)}]${after});\n`;
  rewrite.edits.insert(field.end, markAdded(markHidden(again)));
}

function definesProperty(
  node: AnyNode,
  value: AnyNode,
): node is AnyNode & { type: 'CallExpression' } {
  if (node.type !== 'CallExpression' || node.arguments[2] !== value) return false;
  return namesInCallee(valueOf(node.callee)).some((name) => DEFINES_PROPERTY.test(name));
}

/** The code for `this`, if the expression gives that: maybe by a compiler's variable or check. */
function thisIn(rewrite: Rewrite, node: AnyNode): string | undefined {
  if (node.type === 'CallExpression' && node.arguments.length === 1)
    return thisIn(rewrite, node.arguments[0]!);
  const isAlias = node.type === 'Identifier' && /^_this\w*$/.test(node.name);
  return node.type === 'ThisExpression' || isAlias ? rewrite.textOf(node) : undefined;
}

/** Undefined for a compiler's variable, and for a local function that is only ever called by its name. */
function markOfVariable(
  rewrite: Rewrite,
  binding: Binding | undefined,
  fn: AnyNode,
): FunctionMark | undefined {
  if (!binding) return undefined;
  const name = usersNameOf(rewrite, binding, fn);
  const uses = readsOf(binding).filter((read) => !isCallee(read));
  const isLocal = binding.scope !== rewrite.parsed.top;
  if (isLocal && uses.some(isPutInObject) && givesFunction(fn))
    return { is: 'closure', name: name ?? binding.name };
  const isOnlyCalled =
    isLocal && uses.length === 0 && !rewrite.parsed.innerNameOf(fn) && !isChained(fn);
  return name === undefined || isOnlyCalled ? undefined : { is: 'value', name };
}

/** As in `a = b = fn`, where another name gets it too. */
function isChained(fn: AnyNode): boolean {
  const [user] = userOf(fn);
  return user.type === 'AssignmentExpression' && userOf(user)[0].type !== 'ExpressionStatement';
}

/** A compiler renames a variable that shadows another, and may leave its name to the function. */
export function usersNameOf(rewrite: Rewrite, { name }: Binding, fn?: AnyNode): string | undefined {
  const own = isFunctionNode(fn) ? fn.id?.name : undefined;
  return [name, own, name.replace(/^_|_?\d+$/g, '')].find((each) => each && rewrite.isUsers(each));
}

/** A declaration is hoisted, so its variable gets the interceptor as the block begins. */
function interceptDeclaration(rewrite: Rewrite, fn: AnyNode): void {
  const block = parentNode(fn);
  const [binding] = rewrite.parsed.declaredBy(fn);
  const mark = block.type === 'BlockStatement' && markOfVariable(rewrite, binding, fn);
  if (!mark || rewrite.settled.has(fn)) return;
  const { name } = binding!;
  rewrite.prepend(block, `${name}=${ENTRY}(0,${name},${rewrite.addMark(mark)});`);
}

function interceptMethods(rewrite: Rewrite, literal: ObjectExpression): void {
  const { properties } = literal;
  const isMethod = (each: AnyNode): each is Property =>
    each.type === 'Property' &&
    each.kind === 'init' &&
    makesFunction(rewrite, each.value) &&
    !rewrite.settled.has(valueOf(each.value)) &&
    keyOf(each.key, each.computed) !== '__proto__';
  const methods = properties.filter(isMethod);
  if (methods.length === 0) return;
  const innerNames = methods.map(({ value }) => redirectInnerName(rewrite, valueOf(value)));
  const mark = { is: 'methods', hasInnerName: innerNames.find(Boolean) } as const;

  // What comes later may put another function under the key, so such a method gets a literal of its own.
  const lastUnknown = properties.findLastIndex(
    (each) => each.type !== 'Property' || keyOf(each.key, each.computed) === undefined,
  );
  for (const method of properties.slice(0, lastUnknown + 1).filter(isMethod)) {
    if (method.method && rewrite.textOf(method).includes('super')) continue;
    const [before, after] = rewrite.aroundValue(mark);
    rewrite.edits.wrap(
      method,
      markAdded(markHidden(`...(${before}{`)),
      markAdded(markHidden(`}${after})`)),
    );
  }
  const known = (properties.slice(lastUnknown + 1) as Property[]).map(
    (each) => [keyOf(each.key, each.computed)!, each] as const,
  );
  const keys = [...new Map(known)].flatMap(([key, each]) => (isMethod(each) ? key : []));
  const [user] = userOf(literal);
  const isCopied =
    user.type === 'CallExpression' &&
    isMember(user.callee, 'assign') &&
    user.arguments[0] !== literal &&
    rewrite.textOf(user.callee.object) === 'Object';
  if (keys.length > 0)
    rewrite.handOver(literal, {
      ...mark,
      keys,
      name: nameOfLiteral(rewrite, literal),
      isCopied: isCopied || undefined,
    });
}

/** Also through a call around it, as in `const dice = spy({ … })` or `Object.freeze({ … })`. */
function nameOfLiteral(rewrite: Rewrite, literal: AnyNode): string | undefined {
  const [user] = userOf(literal);
  const isWrapped =
    user.type === 'CallExpression' &&
    /^(spy|stub|freeze|seal)$/.test(namesInCallee(valueOf(user.callee)).at(-1) ?? '');
  const name = nameGivenTo(userOf(isWrapped ? user : literal)[1]);
  return name !== undefined && name !== 'default' && rewrite.isUsers(name) ? name : undefined;
}
