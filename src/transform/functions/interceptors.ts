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
  consumerOf,
  type Binding,
} from './parsed-file';

// Gives an interceptor to each function that gets a name, is put in a literal or is returned. That
// happens as the function is made, so no code can hold a reference that skips the interceptor.

/** The helpers that compilers call to define a class field or a property with a computed key. */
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

/**
 * Wraps a function expression, so that the code goes on with its interceptor.
 *
 * @param home the code that gives the object, if the function is assigned to a field
 */
export function intercept(rewrite: Rewrite, fn: AnyNode, mark: FunctionMark, home?: string): void {
  if (rewrite.handledFunctions.has(fn)) return;
  rewrite.handledFunctions.add(fn);
  const more = {
    hasInnerName: redirectInnerName(rewrite, fn),
    isBound: bindsMethod(rewrite, fn) || undefined,
  };
  const [before, after] = rewrite.aroundValue({ ...mark, ...more }, home);
  // Wrapped, an anonymous function would lose the name that it takes from its variable or key.
  // `{ name: fn }['name']` gives it that name again.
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
    rewrite.isWrittenByUser(node.callee.name);
  return bindsMethod(rewrite, node) || (givesFunction(node) && !isUsersCall);
}

/**
 * Whether the call binds a method to its object, as in `handler.bind(this)` or
 * `store.save.bind(store)`.
 */
function bindsMethod(rewrite: Rewrite, node: AnyNode): boolean {
  if (node.type !== 'CallExpression' || !isMember(node.callee, 'bind') || !node.arguments[0])
    return false;
  const [method, self] = [node.callee.object, node.arguments[0]];
  return (
    !!thisIn(rewrite, self) ||
    (isMember(method) && rewrite.textOf(method.object) === rewrite.textOf(self))
  );
}

/**
 * Makes a named function expression's own name give the interceptor too, so that recursive calls
 * are seen. Returns true if the function uses that name.
 */
function redirectInnerName(rewrite: Rewrite, fn: AnyNode): true | undefined {
  // esbuild's `keepNames` wraps a function as `__name(fn, 'name')`, which returns the function
  // itself.
  const isKeepNamesCall =
    fn.type === 'CallExpression' && fn.arguments.length === 2 && !isMember(fn.callee);
  const inner = rewrite.parsed.innerNameOf(isKeepNamesCall ? fn.arguments[0]! : fn);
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

/**
 * Decides by where the function's value goes whether it gets an interceptor, and under which name.
 */
function interceptByPlace(rewrite: Rewrite, fn: AnyNode): void {
  let [consumer, operand] = consumerOf(fn);
  while (
    consumer.type === 'LogicalExpression' ||
    (consumer.type === 'ConditionalExpression' && consumer.test !== operand)
  )
    [consumer, operand] = consumerOf(consumer);
  const asMember = (object: AnyNode | undefined, name: string | undefined): void => {
    if (name?.startsWith('#') || (name !== undefined && !rewrite.isWrittenByUser(name))) return;
    const home = object ? thisIn(rewrite, object) : 'this';
    intercept(rewrite, fn, { is: home ? 'field' : 'value', name }, home);
  };
  switch (consumer.type) {
    case 'VariableDeclarator':
    case 'AssignmentExpression': {
      const target = consumer.type === 'VariableDeclarator' ? consumer.id : consumer.left;
      if (isMember(target)) return asMember(target.object, keyOf(target.property, target.computed));
      const mark = markOfVariable(rewrite, rewrite.parsed.bindingOf(target), fn);
      return mark && intercept(rewrite, fn, mark);
    }
    case 'PropertyDefinition':
      if (consumer.value === fn && isFunctionNode(fn)) return interceptField(rewrite, consumer, fn);
      return asMember(undefined, keyOf(consumer.key, consumer.computed));
    case 'CallExpression':
      if (!definesProperty(consumer, operand)) return;
      return asMember(consumer.arguments[0], stringOf(consumer.arguments[1]));
    case 'Property': {
      const [call, descriptor] = consumerOf(parentNode(consumer));
      if (definesProperty(call, descriptor)) {
        if (keyOf(consumer.key, consumer.computed) === 'value' && !consumer.method)
          asMember(call.arguments[0], stringOf(call.arguments[1]));
        return void rewrite.handledFunctions.add(fn);
      }
      // Babel compiles a method to `{ key: 'run', value: fn }`. The function is not a method of
      // that literal.
      const [first] = (parentNode(consumer) as ObjectExpression).properties;
      const isLowered =
        first?.type === 'Property' &&
        keyOf(first.key, false) === 'key' &&
        keyOf(consumer.key, false) === 'value';
      if (isLowered && !consumer.method)
        return intercept(rewrite, fn, { is: 'value', name: stringOf(first.value) });
      // A function that is written directly under its key is left to `interceptMethods`.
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

/**
 * Declares the field a second time, with the interceptor of its first value. The first initialiser
 * is not wrapped, as Vitest's coverage counts an initialiser by what it begins with.
 */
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

/**
 * The code that gives `this`, if the expression stands for `this`. It may also be a compiler's
 * alias or check, such as `_this` or `_assertThisInitialized(_this)`.
 */
function thisIn(rewrite: Rewrite, node: AnyNode): string | undefined {
  if (node.type === 'CallExpression' && node.arguments.length === 1)
    return thisIn(rewrite, node.arguments[0]!);
  const isAlias = node.type === 'Identifier' && /^_this\w*$/.test(node.name);
  return node.type === 'ThisExpression' || isAlias ? rewrite.textOf(node) : undefined;
}

/**
 * The mark for a function that is assigned to this variable. Undefined if the function needs no
 * interceptor: the variable is a compiler's, or is local and only ever called by its name.
 */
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

/** Whether the assignment passes the function on, as `b = fn` does in `a = b = fn`. */
function isChained(fn: AnyNode): boolean {
  const [consumer] = consumerOf(fn);
  return (
    consumer.type === 'AssignmentExpression' &&
    consumerOf(consumer)[0].type !== 'ExpressionStatement'
  );
}

/**
 * The name that the user gave the variable. A compiler renames a variable that shadows another, as
 * to `_save` or `save2`, and may leave the original name on the function.
 */
export function usersNameOf(rewrite: Rewrite, { name }: Binding, fn?: AnyNode): string | undefined {
  const own = isFunctionNode(fn) ? fn.id?.name : undefined;
  return [name, own, name.replace(/^_|_?\d+$/g, '')].find(
    (each) => each && rewrite.isWrittenByUser(each),
  );
}

/** A declaration is hoisted, so its variable gets the interceptor as the block begins. */
function interceptDeclaration(rewrite: Rewrite, fn: AnyNode): void {
  const block = parentNode(fn);
  const [binding] = rewrite.parsed.declaredBy(fn);
  const mark = block.type === 'BlockStatement' && markOfVariable(rewrite, binding, fn);
  if (!mark || rewrite.handledFunctions.has(fn)) return;
  const { name } = binding!;
  rewrite.prepend(block, `${name}=${ENTRY}(0,${name},${rewrite.addMark(mark)});`);
}

function interceptMethods(rewrite: Rewrite, literal: ObjectExpression): void {
  const { properties } = literal;
  const isMethod = (each: AnyNode): each is Property =>
    each.type === 'Property' &&
    each.kind === 'init' &&
    makesFunction(rewrite, each.value) &&
    !rewrite.handledFunctions.has(valueOf(each.value)) &&
    keyOf(each.key, each.computed) !== '__proto__';
  const methods = properties.filter(isMethod);
  if (methods.length === 0) return;
  const innerNames = methods.map(({ value }) => redirectInnerName(rewrite, valueOf(value)));
  const mark = { is: 'methods', hasInnerName: innerNames.find(Boolean) } as const;

  // A later spread or computed key may overwrite a method, and the other function must not get this
  // interceptor. So a method before one is handed over in a literal of its own, which is spread in.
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
  const [consumer] = consumerOf(literal);
  // Only `Object.assign` itself counts. `isCopyingCall` in literals.ts guesses by a part of the
  // name, and a wrong guess here would part the methods from their object.
  const isCopied =
    consumer.type === 'CallExpression' &&
    isMember(consumer.callee, 'assign') &&
    consumer.arguments[0] !== literal &&
    rewrite.textOf(consumer.callee.object) === 'Object';
  if (keys.length > 0)
    rewrite.handOver(literal, {
      ...mark,
      keys,
      name: nameOfLiteral(rewrite, literal),
      isCopied: isCopied || undefined,
    });
}

/**
 * The variable or key that the literal is given to. A call may lie between them, as in
 * `const dice = spy({ … })` or `Object.freeze({ … })`.
 */
function nameOfLiteral(rewrite: Rewrite, literal: AnyNode): string | undefined {
  const [consumer] = consumerOf(literal);
  const isWrapped =
    consumer.type === 'CallExpression' &&
    /^(spy|stub|freeze|seal)$/.test(namesInCallee(valueOf(consumer.callee)).at(-1) ?? '');
  const name = nameGivenTo(consumerOf(isWrapped ? consumer : literal)[1]);
  return name !== undefined && name !== 'default' && rewrite.isWrittenByUser(name)
    ? name
    : undefined;
}
