import type { AnyNode } from 'acorn';
import {
  END,
  MODULES_GLOBAL,
  START,
  type ExportNote,
  type ImportNote,
  type Manifest,
  type Mark,
  type VariableNote,
} from '../../attach/modules/loaded/manifest';
import { ENTRY, markAdded } from '../../language/source/marks';
import { isFunctionNode } from '../../language/source/syntax';
import { Edits, NO_COVERAGE } from './edits';
import {
  functionAround,
  isReassigned,
  parentNode,
  readsOf,
  type Binding,
  type Survey,
} from './survey';

/**
 * The same for code inside a function, whose text may be sent elsewhere to run. The arm that is never
 * taken here has a line of its own.
 */
const GUARDED_ENTRY = `(${NO_COVERAGE}typeof ${ENTRY}=="function"?${ENTRY}\n:$psValue=>$psValue\n)`;

/** A variable of the manifest, with the code that reads it and that assigns `$psValue` to it. */
interface Access {
  readonly read: string;
  readonly write: string;
}

/** The changes to one file, and its manifest. All code that is added to it with branches goes to its end. */
export class Rewrite {
  readonly edits: Edits;
  readonly variables: VariableNote[] = [];
  readonly imports: ImportNote[] = [];
  readonly exports = new Map<string, ExportNote>();
  readonly stars: number[] = [];
  /** The number of each top-level variable that has one. */
  readonly numbers = new Map<Binding, number>();
  /** Code for the end of the file, and for when it first hands a value over. */
  readonly trailer: string[] = [];
  readonly opening: string[] = [];
  private readonly marks: Mark[] = [];
  private readonly accesses: Access[] = [];
  private readonly born = new Set<AnyNode>();
  private readonly declarations = new Map<AnyNode, boolean>();
  private readonly words: ReadonlySet<string>;

  /** @param source the user's: a name that is not among its words is the compiler's */
  constructor(
    readonly code: string,
    readonly survey: Survey,
    readonly source: string,
    readonly filename: string,
  ) {
    this.edits = new Edits(code);
    this.words = new Set(source.split(/[^\p{ID_Continue}$]+/u));
  }

  isUsers(name: string): boolean {
    return this.words.has(name);
  }

  textOf({ start, end }: AnyNode): string {
    return this.code.slice(start, end);
  }

  addVariable(note: VariableNote, read: string, write = `${read}=$psValue`): number {
    this.accesses.push({ read, write });
    return this.variables.push(note) - 1;
  }

  /** The first note of a name counts. */
  addExport(note: ExportNote): void {
    if (!this.exports.has(note.name)) this.exports.set(note.name, note);
  }

  /** Turns `const` into `let`. Returns false where the code may count on the error of assigning to it. */
  makeAssignable(declaration: AnyNode): boolean {
    if (declaration.type !== 'VariableDeclaration' || declaration.kind !== 'const') return true;
    if (!this.declarations.has(declaration)) {
      const isFree = !this.survey.declaredBy(declaration).some(isReassigned);
      const { start } = declaration;
      if (isFree) this.edits.replace({ start, end: start + 'const'.length }, 'let  ');
      this.declarations.set(declaration, isFree);
    }
    return this.declarations.get(declaration)!;
  }

  /** Of the top-level variable that the expression names, if it has one. */
  numberOf(node: AnyNode): number | undefined {
    const binding = this.survey.bindingOf(node);
    return binding && this.numbers.get(binding);
  }

  addMark(mark: Mark): number {
    return this.marks.push(mark) - 1;
  }

  /** Lets the value of an expression go through the entry. */
  handOver(node: AnyNode, mark: Mark, [before, after] = ['', '']): void {
    const parent = parentNode(node);
    const isGuarded = functionAround(node) !== undefined;
    let opening = `${isGuarded ? GUARDED_ENTRY : ENTRY}(${before}`;
    let closing = `${after},${this.addMark(mark)})`;
    if (isConstructed(node)) [opening, closing] = [`(${opening}`, `${closing})`];
    if (parent.type === 'Property' && parent.shorthand) opening = `${this.textOf(node)}:${opening}`;
    else if (opening.startsWith('(') && startsStatement(node)) opening = `0,${opening}`;
    this.edits.wrap(node, markAdded(opening), markAdded(closing));
  }

  /** Makes a function a Proxy as it is made, so that it is one value wherever it goes. */
  giveBirth(
    fn: AnyNode,
    mark: Extract<Mark, { is: 'function' | 'closure' }>,
    inferredName?: string,
  ): void {
    if (this.born.has(fn)) return;
    this.born.add(fn);
    if (this.giveBirthAfterAssignment(fn, mark)) return;
    // A compiler may have put a call around it.
    const inner = this.survey.innerNameOf(
      fn.type === 'CallExpression' && fn.arguments[0] ? fn.arguments[0] : fn,
    );
    const isItself = fn.type !== 'CallExpression' || fn.arguments.length === 2;
    const hasInnerName = inner !== undefined && isItself;
    if (hasInnerName) for (const read of readsOf(inner)) this.handOver(read, { is: 'inner name' });
    const key =
      isFunctionNode(fn) &&
      !fn.id &&
      inferredName !== undefined &&
      inferredName !== '__proto__' &&
      JSON.stringify(inferredName);
    // In a literal it gets the name that its variable would have given it.
    this.handOver(
      fn,
      hasInnerName ? { ...mark, hasInnerName } : mark,
      key ? [`{${key}:`, `}[${key}]`] : ['', ''],
    );
  }

  /** Stack traces and coverage name an anonymous function after the member that it is assigned to, so that stays. */
  private giveBirthAfterAssignment(fn: AnyNode, mark: Mark): boolean {
    const assignment = parentNode(fn);
    if (assignment.type !== 'AssignmentExpression' || !isFunctionNode(fn) || fn.id) return false;
    const target = this.textOf(assignment.left);
    if (!/^[\w$]+(\.[\w$]+)+$/.test(target)) return false;
    const entry = functionAround(assignment) ? GUARDED_ENTRY : ENTRY;
    const [before, after] =
      parentNode(assignment).type === 'ExpressionStatement' ? ['', ''] : ['(', ')'];
    const birth = `,${target}=${entry}(${target},${this.addMark(mark)})`;
    this.edits.wrap(assignment, before && markAdded(before), markAdded(birth + after));
    return true;
  }

  /** The same for a declaration in a block, as the block begins. */
  giveBirthIn(block: AnyNode, name: string, mark: Mark): void {
    const statements = block.type === 'BlockStatement' ? block.body : [];
    const at = afterDirectives(statements) ?? block.start + 1;
    const number = this.addMark(mark);
    const separator = at === block.start + 1 ? '' : ';';
    this.edits.insert(
      at,
      markAdded(`${separator}${NO_COVERAGE}${name}=${GUARDED_ENTRY}(${name},${number});`),
    );
  }

  finish(file: string): Edits {
    const { survey, variables, imports, marks, exports } = this;
    const { body } = survey.program;
    const manifest: Manifest = {
      file,
      path: this.filename,
      variables,
      imports,
      marks,
      exports: [...exports.values()],
      stars: survey.isEsm ? this.stars : undefined,
    };
    const cases = this.accesses.map(
      ({ read, write }, index) => `case ${index}:return $psAssigns?${write}:${read};`,
    );
    const access = `($psNumber,$psAssigns,$psValue)=>{switch($psNumber){${cases.join('')}}}`;
    const open = `globalThis.${MODULES_GLOBAL}?.(${JSON.stringify(manifest).replace(/[\u2028\u2029]/g, '')},${access})`;
    // Only Vitest's module runner and CommonJS let a module name its own exports object.
    const own = `typeof __vite_ssr_exports__=="object"?__vite_ssr_exports__:${survey.isEsm ? 'null' : 'typeof module=="object"&&module?.exports'}`;
    const ending = [
      `function ${ENTRY}($psValue,$psMark){${this.opening.join('')}${ENTRY}=${open}??($psValue=>$psValue);return ${ENTRY}($psValue,$psMark)}`,
      ...this.trailer,
      `${ENTRY}(${own},${END});`,
    ];
    const start = afterDirectives(body);
    const top = /^\uFEFF?(#!.*\r?\n)?/.exec(this.code)![0].length;
    this.edits.insert(start ?? top, `${start ? ';' : ''}${NO_COVERAGE}${ENTRY}(0,${START});`);
    this.edits.append(`;${ending.map((each) => NO_COVERAGE + each).join('')}`);
    return this.edits;
  }
}

function afterDirectives(statements: readonly AnyNode[]): number | undefined {
  return statements.findLast((each) => 'directive' in each && each.directive !== undefined)?.end;
}

/** In `new a.b()`, a call around `a` would take the `new` for itself. */
export function isConstructed(node: AnyNode): boolean {
  const parent = parentNode(node);
  if (parent.type === 'MemberExpression') return parent.object === node && isConstructed(parent);
  return parent.type === 'NewExpression' && parent.callee === node;
}

/** Where a parenthesis would continue the line before, if that has no semicolon. */
export function startsStatement(node: AnyNode): boolean {
  const parent = parentNode(node);
  if (parent.start !== node.start || parent.type === 'Program') return false;
  return parent.type === 'ExpressionStatement' || startsStatement(parent);
}
