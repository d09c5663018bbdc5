import type { AnyNode, Class, MethodDefinition } from 'acorn';
import { markAdded, markHidden } from '../../language/source/marks';
import { childrenOf, isFunctionNode } from '../../language/source/syntax';
import { NO_COVERAGE } from './edits';
import { ENTRY, type Rewrite } from './rewrite';
import { parentNode } from './survey';

// A class stays itself. It hands itself over, so that its methods get interceptors, and its constructor
// begins with a guard: where a spy wants the construction, it returns what that spy makes.

export function interceptClasses(rewrite: Rewrite): void {
  const { survey } = rewrite;
  for (const Class of [...survey.all('ClassDeclaration'), ...survey.all('ClassExpression')])
    interceptClass(rewrite, Class);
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

  const number = rewrite.addMark({ is: 'constructor', of });
  const ask = `${ENTRY}(0,void 0,${number},new.target)`;
  const guard = `if(${ask})return ${ENTRY}(0,arguments,${number},new.target);`;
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
