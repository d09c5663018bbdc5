import type { AnyNode, BlockStatement, Class, FunctionDeclaration, MethodDefinition } from 'acorn';
import { markAdded, markHidden } from '../../language/source/marks';
import { childrenOf, isFunctionNode, isMember, valueOf } from '../../language/source/syntax';
import { NO_COVERAGE } from './edits';
import { ENTRY, type Rewrite } from './rewrite';
import { isCallee, parentNode, readsOf } from './parsed-file';

// A class stays itself. It hands itself over, so that its methods get interceptors, and its constructor
// begins with a guard: where a spy wants the construction, it returns what that spy makes.

export function interceptClasses(rewrite: Rewrite): void {
  const { parsed } = rewrite;
  for (const Class of [...parsed.all('ClassDeclaration'), ...parsed.all('ClassExpression')])
    interceptClass(rewrite, Class);
}

export function interceptLoweredClasses(rewrite: Rewrite): void {
  for (const fn of rewrite.parsed.all('FunctionDeclaration'))
    if (isLoweredClass(rewrite, fn)) interceptLoweredClass(rewrite, fn);
}

/** For ES5, a compiler makes a class a function, which a closure gives its methods and returns. */
function isLoweredClass(rewrite: Rewrite, fn: AnyNode): fn is FunctionDeclaration {
  const block = parentNode(fn);
  const last = block.type === 'BlockStatement' ? block.body.findLast(isNoDeclaration) : undefined;
  if (last?.type !== 'ReturnStatement' || !last.argument || !isCallee(parentNode(block)))
    return false;
  const [binding] = rewrite.parsed.declaredBy(fn);
  const returned = valueOf(last.argument);
  const given = returned.type === 'CallExpression' ? returned.arguments[0] : returned;
  const isUsedAsClass = (read: AnyNode): boolean => {
    const user = parentNode(read);
    if (user.type !== 'CallExpression') return isMember(user, 'prototype');
    // A helper of the compiler sets it up, or checks in its body that `this` is an instance.
    return user.callee !== read && usesThis(fn);
  };
  return (
    !!given && rewrite.parsed.bindingOf(given) === binding && readsOf(binding!).some(isUsedAsClass)
  );
}

function usesThis(fn: AnyNode): boolean {
  return childrenOf(fn).some((child) =>
    isFunctionNode(child) ? false : child.type === 'ThisExpression' || usesThis(child),
  );
}

function isNoDeclaration({ type }: AnyNode): boolean {
  return !type.endsWith('Declaration');
}

/** As a Proxy it would have no name in a stack trace. Its methods are intercepted where they are assigned. */
function interceptLoweredClass(rewrite: Rewrite, fn: FunctionDeclaration): void {
  const of = rewrite.addMark({ is: 'class' });
  rewrite.settled.add(fn);
  rewrite.prepend(parentNode(fn) as BlockStatement, `${ENTRY}(0,${fn.id.name},${of});`);
  rewrite.prepend(fn.body, guardOf(rewrite, of));
}

/** @param of the number of the class's mark */
function guardOf(rewrite: Rewrite, of: number): string {
  const number = rewrite.addMark({ is: 'constructor', of });
  return `if(${ENTRY}(0,void 0,${number},new.target))return ${ENTRY}(0,arguments,${number},new.target);`;
}

function interceptClass(rewrite: Rewrite, { body, superClass }: Class): void {
  const { edits } = rewrite;
  const added = (text: string): string => markAdded(markHidden(text));
  const of = rewrite.addMark({ is: 'class' });
  const start = body.start + 1;
  const handOver = `${ENTRY}(0,this,${of});`;
  const first = body.body.find(
    (each) => each.type === 'StaticBlock' || (each.type === 'PropertyDefinition' && each.static),
  );
  // V8's coverage finds a class's static code by where its first block begins.
  if (first?.type === 'StaticBlock')
    edits.insert(first.body[0]?.start ?? first.end - 1, added(`\n${NO_COVERAGE}${handOver}\n`));
  else edits.insert(start, added(`\n${NO_COVERAGE}static{${handOver}}\n`));

  const guard = guardOf(rewrite, of);
  const constructor = body.body.find(
    (each): each is MethodDefinition =>
      each.type === 'MethodDefinition' && each.kind === 'constructor',
  );
  if (constructor) rewrite.prepend(constructor.value.body, guard);
  else {
    edits.insert(
      start,
      added(`\n${NO_COVERAGE}constructor(${superClass ? '...$psArgs' : ''}){${guard}\n`),
    );
    // A stack trace gives the class's line for this call, as it does where no constructor is written.
    edits.lead(start, added(`${superClass ? 'super(...$psArgs)' : ''}\n}\n`));
  }

  // These run before the guard, which runs them again if the construction is to be real.
  for (const member of superClass ? [] : body.body)
    if (member.type === 'PropertyDefinition' && !member.static && member.value)
      for (const part of partsThatRun(member.value)) skipInitialiser(rewrite, part, of);
  if (constructor?.value.params.some(runsCode))
    skipParameters(rewrite, constructor.value.params, of);
}

function skipInitialiser(rewrite: Rewrite, part: AnyNode, of: number): void {
  const number = rewrite.addMark({ is: 'initialiser', of });
  // What V8 counts of `?.` begins on a line of its own, which coverage leaves out.
  rewrite.wrap(part, `(${NO_COVERAGE}${ENTRY}(0,${ENTRY}Keep,${number},this)\n?.((\n`, ')))');
}

/** A pattern runs getters and iterators, and may throw. */
function runsCode(parameter: AnyNode): boolean {
  if (parameter.type === 'RestElement') return runsCode(parameter.argument);
  return parameter.type === 'AssignmentPattern'
    ? runsCode(parameter.left) || partsThatRun(parameter.right).length > 0
    : parameter.type !== 'Identifier';
}

/** The parameters become a pattern for the list that the entry gives. Unused ones keep the class's `length`. */
function skipParameters(rewrite: Rewrite, parameters: readonly AnyNode[], of: number): void {
  const firstOptional = parameters.findIndex(({ type }) =>
    /^(AssignmentPattern|RestElement)$/.test(type),
  );
  const unused = parameters
    .slice(0, firstOptional < 0 ? undefined : firstOptional)
    .map((_, index) => `${ENTRY}${index},`);
  const ask = `${ENTRY}(0,${ENTRY}Keep,${rewrite.addMark({ is: 'initialiser', of })},new.target)`;
  const list = `${ENTRY}(0,arguments,${rewrite.addMark({ is: 'parameters' })},$psRuns)`;
  const { code } = rewrite.edits;
  const { end } = parameters.at(-1)!;
  // No comma may follow a rest parameter, so the pattern takes it in.
  const rest = code.slice(end, parentNode(parameters[0]!).end);
  const gap = /^(?:\s|\/\/.*|\/\*[^]*?\*\/)*/.exec(rest)![0].length;
  const added = (text: string): string => markAdded(markHidden(text));
  rewrite.edits.wrap(
    { start: parameters[0]!.start, end: rest[gap] === ',' ? end + gap + 1 : end },
    added(`${unused.join('')}...{\n$psRuns=${ask},$psList:[\n`),
    added(`\n]=${list},$psRan=$psRuns?.()}\n`),
  );
}

const PLAIN =
  /^(Literal|Identifier|Property|Template\w+|(This|Array|Object|Unary|Binary|Conditional|Logical)Expression)$/;

/** The smallest parts of an expression that may run code, and that `undefined` can stand in for. */
function partsThatRun(node: AnyNode): AnyNode[] {
  if (isFunctionNode(node) || node.type === 'ClassExpression') return [];
  const children = childrenOf(node);
  const needsObject = 'operator' in node && /^(in|instanceof|delete)$/.test(node.operator);
  const isPlain =
    PLAIN.test(node.type) && !needsObject && !children.some(({ type }) => type === 'SpreadElement');
  return isPlain ? children.flatMap(partsThatRun) : [node];
}
