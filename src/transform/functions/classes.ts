import type { AnyNode, Class, MethodDefinition } from 'acorn';
import { markAdded, markHidden } from '../../language/source/marks';
import { childrenOf, isFunctionNode } from '../../language/source/syntax';
import { NO_COVERAGE } from './edits';
import { ENTRY, HAS_ENTRY, ifHasEntry, type Rewrite } from './rewrite';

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
  edits.insert(start, added(`\n${NO_COVERAGE}static{if(${HAS_ENTRY})${ENTRY}(0,this,${of})}\n`));

  const number = rewrite.addMark({ is: 'constructor', of });
  const ask = `${ENTRY}(0,void 0,${number},new.target)`;
  const guard = `if(${HAS_ENTRY}&&${ask})return ${ENTRY}(0,arguments,${number},new.target);`;
  const constructor = body.body.find(
    (each): each is MethodDefinition =>
      each.type === 'MethodDefinition' && each.kind === 'constructor',
  );
  if (constructor) rewrite.prepend(constructor.value.body, guard);
  else {
    edits.insert(
      start,
      added(`${NO_COVERAGE}constructor(${superClass ? '...$psArgs' : ''}){${guard}\n`),
    );
    // A stack trace gives the class's line for this call, as it does where no constructor is written.
    edits.lead(start, added(`${superClass ? 'super(...$psArgs)' : ''}\n}\n`));
  }

  // These run before the guard, which runs them again if the construction is to be real.
  const skip = (value: AnyNode, subject: string, [before, after] = ['', '']): void => {
    if (isInert(value)) return;
    const number = rewrite.addMark({ is: 'initialiser', of });
    const unlessSkipped = ifHasEntry(`${ENTRY}(0,${ENTRY}Keep,${number},${subject})`, 'v');
    rewrite.wrap(value, `${before}${unlessSkipped}?.((\n`, `))${after}`);
  };
  for (const member of superClass ? [] : body.body)
    if (member.type === 'PropertyDefinition' && !member.static && member.value)
      skip(member.value, 'this');
  const skipDefaults = (node: AnyNode): void => {
    if (node.type !== 'AssignmentPattern') return childrenOf(node).forEach(skipDefaults);
    // A pattern cannot take `undefined` apart.
    if (node.left.type === 'Identifier') skip(node.right, 'new.target');
    else if (node.left.type === 'ObjectPattern')
      skip(node.right, 'new.target', ['({}).constructor(', ')']);
    skipDefaults(node.left);
  };
  constructor?.value.params.forEach(skipDefaults);
}

const PLAIN =
  /^(Literal|Identifier|Property|Template\w+|(This|Array|Object|Unary|Conditional|Logical)Expression)$/;

/** Whether nothing runs when it is evaluated. */
function isInert(node: AnyNode): boolean {
  if (isFunctionNode(node) || node.type === 'ClassExpression') return true;
  return PLAIN.test(node.type) && childrenOf(node).every(isInert);
}
