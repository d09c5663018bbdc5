import type { AnyNode, Class, MethodDefinition } from 'acorn';
import { markAdded, markHidden } from '../../language/source/marks';
import { childrenOf, isFunctionNode } from '../../language/source/syntax';
import { NO_COVERAGE } from './edits';
import { ENTRY, type Rewrite } from './rewrite';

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
  edits.insert(start, added(`\n${NO_COVERAGE}static{${ENTRY}(0,this,${of})}\n`));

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
  const skip = (value: AnyNode, subject: string, isTakenApart = false): void => {
    for (const part of partsThatRun(value)) {
      const number = rewrite.addMark({ is: 'initialiser', of });
      // A pattern cannot take `undefined` apart.
      const before = isTakenApart && part === value ? '({}).constructor' : '';
      // What V8 counts of `?.` begins on a line of its own, which coverage leaves out.
      rewrite.wrap(
        part,
        `${before}(${NO_COVERAGE}${ENTRY}(0,${ENTRY}Keep,${number},${subject})\n?.((\n`,
        ')))',
      );
    }
  };
  for (const member of superClass ? [] : body.body)
    if (member.type === 'PropertyDefinition' && !member.static && member.value)
      skip(member.value, 'this');
  const skipDefaults = (node: AnyNode): void => {
    if (node.type !== 'AssignmentPattern') return childrenOf(node).forEach(skipDefaults);
    if (node.left.type !== 'ArrayPattern')
      skip(node.right, 'new.target', node.left.type === 'ObjectPattern');
    skipDefaults(node.left);
  };
  constructor?.value.params.forEach(skipDefaults);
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
