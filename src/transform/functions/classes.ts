import type { AnyNode, BlockStatement, Class, FunctionDeclaration, MethodDefinition } from 'acorn';
import { memoize } from '../../language/collections';
import { markAdded, markHidden } from '../../language/source/marks';
import { childrenOf, isFunctionNode, isMember, valueOf } from '../../language/source/syntax';
import { NO_COVERAGE } from './edits';
import { ENTRY, type Rewrite } from './rewrite';
import { isCallee, parentNode, readsOf } from './parsed-file';

// Rewrites classes. A class is not replaced with a Proxy, as a function is. It hands itself over,
// so that its methods get interceptors, and its constructor begins with a guard: a statement that
// asks whether a spy wants the construction, and if so returns what that spy makes.

export function interceptClasses(rewrite: Rewrite): void {
  const { parsed } = rewrite;
  for (const Class of [...parsed.all('ClassDeclaration'), ...parsed.all('ClassExpression')])
    interceptClass(rewrite, Class);
}

export function interceptLoweredClasses(rewrite: Rewrite): void {
  for (const fn of rewrite.parsed.all('FunctionDeclaration'))
    if (isLoweredClass(rewrite, fn)) interceptLoweredClass(rewrite, fn);
}

/**
 * Whether the function is a class that was compiled to ES5. Such a class is declared in a closure
 * that is called at once, adds the methods, and returns it.
 */
function isLoweredClass(rewrite: Rewrite, fn: AnyNode): fn is FunctionDeclaration {
  const block = parentNode(fn);
  const last = block.type === 'BlockStatement' ? lastStatementOf(block) : undefined;
  if (last?.type !== 'ReturnStatement' || !last.argument || !isCallee(parentNode(block)))
    return false;
  const [binding] = rewrite.parsed.declaredBy(fn);
  const returned = valueOf(last.argument);
  const given = returned.type === 'CallExpression' ? returned.arguments[0] : returned;
  const isUsedAsClass = (read: AnyNode): boolean => {
    const consumer = parentNode(read);
    if (consumer.type !== 'CallExpression') return isMember(consumer, 'prototype');
    // The class is passed to a compiler's helper, which sets it up or checks that `this` is an
    // instance.
    return consumer.callee !== read && usesThis(fn);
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

/** Declarations do not count, as a compiler may put its helpers after the `return`. */
const lastStatementOf = memoize(({ body }: BlockStatement) =>
  body.findLast(({ type }) => !type.endsWith('Declaration')),
);

/**
 * An ES5 class gets a guard and no interceptor, as a Proxy would have no name in a stack trace. Its
 * methods get their interceptors where they are assigned.
 */
function interceptLoweredClass(rewrite: Rewrite, fn: FunctionDeclaration): void {
  const classMark = rewrite.addMark({ is: 'class' });
  rewrite.handledFunctions.add(fn);
  rewrite.prepend(parentNode(fn) as BlockStatement, `${ENTRY}(0,${fn.id.name},${classMark});`);
  rewrite.prepend(fn.body, guardOf(rewrite, classMark));
}

/**
 * The statement that begins a constructor. It asks whether a spy wants the construction, and if so
 * returns that spy's instance.
 */
function guardOf(rewrite: Rewrite, classMark: number): string {
  const number = rewrite.addMark({ is: 'constructor', of: classMark });
  return `if(${ENTRY}(0,void 0,${number},new.target))return ${ENTRY}(0,arguments,${number},new.target);`;
}

function interceptClass(rewrite: Rewrite, { body, superClass }: Class): void {
  const { edits } = rewrite;
  const added = (text: string): string => markAdded(markHidden(text));
  const classMark = rewrite.addMark({ is: 'class' });
  const start = body.start + 1;
  const handOver = `${ENTRY}(0,this,${classMark});`;
  const first = body.body.find(
    (each) => each.type === 'StaticBlock' || (each.type === 'PropertyDefinition' && each.static),
  );
  // V8's coverage finds a class's static code by where that begins. So if it begins with a static
  // block, our statement goes into that block.
  if (first?.type === 'StaticBlock')
    edits.insert(first.body[0]?.start ?? first.end - 1, added(`\n${NO_COVERAGE}${handOver}\n`));
  else edits.insert(start, added(`\n${NO_COVERAGE}static{${handOver}}\n`));

  const guard = guardOf(rewrite, classMark);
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

  // Parameters, and the fields of a base class, are evaluated before the guard is reached. They
  // must be skipped when a spy takes the construction. If the spy then constructs for real, they
  // run at that time.
  for (const member of superClass ? [] : body.body)
    if (member.type === 'PropertyDefinition' && !member.static && member.value)
      for (const part of partsThatRun(member.value)) skipInitialiser(rewrite, part, classMark);
  if (constructor?.value.params.some(runsCode))
    skipParameters(rewrite, constructor.value.params, classMark);
}

/**
 * Wraps the part as `entry(…)?.(part)`, so that it is not evaluated when the entry gives undefined.
 */
function skipInitialiser(rewrite: Rewrite, part: AnyNode, classMark: number): void {
  const number = rewrite.addMark({ is: 'initialiser', of: classMark });
  // V8's coverage counts a branch at `?.`, so that goes on a line of its own, which maps to
  // nothing.
  rewrite.wrap(part, `(${NO_COVERAGE}${ENTRY}(0,${ENTRY}Keep,${number},this)\n?.((\n`, ')))');
}

/**
 * Whether binding the parameter may run code. Any pattern may: it runs getters and iterators, or
 * throws.
 */
function runsCode(parameter: AnyNode): boolean {
  if (parameter.type === 'RestElement') return runsCode(parameter.argument);
  return parameter.type === 'AssignmentPattern'
    ? runsCode(parameter.left) || partsThatRun(parameter.right).length > 0
    : parameter.type !== 'Identifier';
}

/**
 * Moves the parameters into an array pattern, which takes apart a list that the entry gives: the
 * real arguments, or placeholders that run no code if a spy takes the construction. Unused
 * parameters are put in front, so that the class keeps its `length`.
 */
function skipParameters(rewrite: Rewrite, parameters: readonly AnyNode[], classMark: number): void {
  const firstOptional = parameters.findIndex(({ type }) =>
    /^(AssignmentPattern|RestElement)$/.test(type),
  );
  const unused = parameters
    .slice(0, firstOptional < 0 ? undefined : firstOptional)
    .map((_, index) => `${ENTRY}${index},`);
  const ask = `${ENTRY}(0,${ENTRY}Keep,${rewrite.addMark({ is: 'initialiser', of: classMark })},new.target)`;
  const list = `${ENTRY}(0,arguments,${rewrite.addMark({ is: 'parameters' })},$psRuns)`;
  const { code } = rewrite.edits;
  const { end } = parameters.at(-1)!;
  // A trailing comma goes inside the array pattern, as none may follow the rest parameter that we
  // add.
  const rest = code.slice(end, parentNode(parameters[0]!).end);
  const gap = /^(?:\s|\/\/.*|\/\*[^]*?\*\/)*/.exec(rest)![0].length;
  const added = (text: string): string => markAdded(markHidden(text));
  rewrite.edits.wrap(
    { start: parameters[0]!.start, end: rest[gap] === ',' ? end + gap + 1 : end },
    added(`${unused.join('')}...{\n$psRuns=${ask},$psList:[\n`),
    added(`\n]=${list},$psRan=$psRuns?.()}\n`),
  );
}

const RUNS_NO_CODE =
  /^(Literal|Identifier|Property|Template\w+|(This|Array|Object|Unary|Binary|Conditional|Logical)Expression)$/;

/**
 * The smallest parts of an expression that may run code, and that can be replaced with `undefined`
 * without making the rest throw.
 */
function partsThatRun(node: AnyNode): AnyNode[] {
  if (isFunctionNode(node) || node.type === 'ClassExpression') return [];
  const children = childrenOf(node);
  const needsObject = 'operator' in node && /^(in|instanceof|delete)$/.test(node.operator);
  const isPlain =
    RUNS_NO_CODE.test(node.type) &&
    !needsObject &&
    !children.some(({ type }) => type === 'SpreadElement');
  return isPlain ? children.flatMap(partsThatRun) : [node];
}
