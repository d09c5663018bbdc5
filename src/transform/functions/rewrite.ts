import type { AnyNode, BlockStatement } from 'acorn';
import {
  END,
  MODULES_GLOBAL,
  START,
  type CallAtLoad,
  type ExportNote,
  type ImportNote,
  type Manifest,
  type Mark,
  type VariableNote,
} from '../../attach/modules/loaded/manifest';
import { markAdded, markHidden, MARKS, REAL_TO_STRING } from '../../language/source/marks';
import { Edits, NO_COVERAGE } from './edits';
import { isReassigned, parentNode, type Binding, type ParsedFile } from './parsed-file';

/**
 * The name of the entry: the function that a rewritten file hands values to. Its declaration is
 * hoisted, so in an import circle it can be called before the file has run.
 */
export const ENTRY = '$ps';

/**
 * The code of the entry when our set-up file has not run, as in a global set-up. It returns each
 * value as it is, and patches `toString` to leave our additions out, as the set-up file would: the
 * text of a function may be sent elsewhere to run. A check around each addition would work too, but
 * V8's coverage would count its branches.
 */
const WITHOUT_SET_UP = `(({Function:{prototype:p},Proxy,Symbol},k=Symbol.for("${REAL_TO_STRING}"))=>{globalThis[k]??=[p.toString,p.toString=new Proxy(p.toString,{apply:(t,f)=>t.call(f).replace(${MARKS},"$1")})][0];return(_,v)=>v})(globalThis)`;

/** A variable of the manifest, with the code that reads it and that assigns `$psValue` to it. */
interface Access {
  readonly read: string;
  readonly write: string;
}

/**
 * Collects the changes to one file, and its manifest. Any added code that has branches goes at the
 * end of the file.
 */
export class Rewrite {
  readonly edits: Edits;
  readonly variables: VariableNote[] = [];
  readonly imports: ImportNote[] = [];
  readonly exports = new Map<string, ExportNote>();
  readonly stars: number[] = [];
  readonly callsAtLoad: CallAtLoad[] = [];
  /** The index in `variables` of each top-level variable that is listed there. */
  readonly numbers = new Map<Binding, number>();
  /** Code to add at the end of the file. */
  readonly trailer: string[] = [];
  /** Code to run when the file first calls the entry. */
  readonly opening: string[] = [];
  /** The functions that have an interceptor already, or need none. */
  readonly handledFunctions = new Set<AnyNode>();
  private readonly marks: Mark[] = [];
  private readonly accesses: Access[] = [];
  private readonly declarations = new Map<AnyNode, boolean>();
  private readonly words: ReadonlySet<string>;

  /**
   * @param source the user's text. A name in `code` that does not occur there is the compiler's.
   */
  constructor(
    readonly code: string,
    readonly parsed: ParsedFile,
    readonly source: string,
    readonly filename: string,
  ) {
    this.edits = new Edits(code);
    this.words = new Set(source.split(/[^\p{ID_Continue}$]+/u));
  }

  isWrittenByUser(name: string): boolean {
    return this.words.has(name);
  }

  textOf({ start, end }: AnyNode): string {
    return this.code.slice(start, end);
  }

  addVariable(note: VariableNote, read: string, write = `${read}=$psValue`): number {
    this.accesses.push({ read, write });
    return this.variables.push(note) - 1;
  }

  /** Lists an export, unless one of that name is listed already. */
  addExport(note: ExportNote): void {
    if (!this.exports.has(note.name)) this.exports.set(note.name, note);
  }

  /**
   * Turns `const` into `let`, so that a spy can assign to the variable. Returns false and changes
   * nothing if the code itself assigns to the constant, as it may count on the error.
   */
  makeAssignable(declaration: AnyNode): boolean {
    if (declaration.type !== 'VariableDeclaration' || declaration.kind !== 'const') return true;
    if (!this.declarations.has(declaration)) {
      const isNeverAssigned = !this.parsed.declaredBy(declaration).some(isReassigned);
      const { start } = declaration;
      if (isNeverAssigned) this.edits.replace({ start, end: start + 'const'.length }, 'let  ');
      this.declarations.set(declaration, isNeverAssigned);
    }
    return this.declarations.get(declaration)!;
  }

  /** The index in `variables` of the variable that the expression names, if it is listed there. */
  numberOf(node: AnyNode): number | undefined {
    const binding = this.parsed.bindingOf(node);
    return binding && this.numbers.get(binding);
  }

  addMark(mark: Mark): number {
    return this.marks.push(mark) - 1;
  }

  /**
   * The code to put before and after a value to pass it through the entry. It calls the entry as
   * the tag of a template. With an ordinary call, V8 would infer no name for an anonymous function,
   * and its coverage does not count a function that has no name.
   */
  aroundValue(mark: Mark, more?: string): [before: string, after: string] {
    return [`0,${ENTRY}\`\${`, `}\${${this.addMark(mark)}}${more ? `\${${more}}` : ''}\``];
  }

  /**
   * Passes the value of an expression through the entry. The code goes on with what that returns.
   */
  handOver(node: AnyNode, mark: Mark): void {
    this.wrap(node, ...this.aroundValue(mark));
  }

  /**
   * Puts code around an expression. Our reader of function sources sees only a pair of parentheses.
   */
  wrap(node: AnyNode, before: string, after: string): void {
    const parent = parentNode(node);
    const isShorthand = parent.type === 'Property' && parent.shorthand;
    const lead = isShorthand ? `${this.textOf(node)}:` : startsStatement(node) ? '0,' : '';
    this.edits.wrap(
      node,
      markAdded(`${lead}(${markHidden(before)}`),
      markAdded(`${markHidden(after)})`),
    );
  }

  /** Puts statements at the start of a block, on a line of their own. */
  prepend({ start, body }: BlockStatement, statements: string): void {
    const text = `\n;${NO_COVERAGE}${statements}\n`;
    this.edits.insert(afterDirectives(body) ?? start + 1, markAdded(markHidden(text)));
  }

  finish(file: string): Edits {
    const { parsed, variables, imports, marks, exports } = this;
    const { body } = parsed.program;
    const manifest: Manifest = {
      file,
      path: this.filename,
      variables,
      imports,
      marks,
      exports: [...exports.values()],
      callsAtLoad: this.callsAtLoad,
      stars: parsed.isEsm ? this.stars : undefined,
    };
    const cases = this.accesses.map(
      ({ read, write }, index) => `case ${index}:return $psAssigns?${write}:${read};`,
    );
    const access = `($psNumber,$psAssigns,$psValue)=>{switch($psNumber){${cases.join('')}}}`;
    const open = `globalThis.${MODULES_GLOBAL}?.(${JSON.stringify(manifest).replace(/[\u2028\u2029]/g, '')},${access})`;
    // Only Vitest's module runner and CommonJS let a module name its own exports object.
    const own = `typeof __vite_ssr_exports__=="object"?__vite_ssr_exports__:${parsed.isEsm ? 'null' : 'typeof module=="object"&&module?.exports'}`;
    const ending = [
      `function ${ENTRY}(...$psArgs){${this.opening.join('')}${ENTRY}=${open}??${WITHOUT_SET_UP};return ${ENTRY}(...$psArgs)}`,
      `function ${ENTRY}Keep(v){return v}`,
      ...this.trailer,
      `${ENTRY}(0,${own},${END});`,
    ];
    const start = afterDirectives(body);
    const top = /^\uFEFF?(#!.*\r?\n)?/.exec(this.code)![0].length;
    this.edits.insert(start ?? top, `${start ? ';' : ''}${NO_COVERAGE}${ENTRY}(0,0,${START});`);
    this.edits.append(`;${ending.map((each) => NO_COVERAGE + each).join('')}`);
    return this.edits;
  }
}

function afterDirectives(statements: readonly AnyNode[]): number | undefined {
  return statements.findLast((each) => 'directive' in each && each.directive !== undefined)?.end;
}

/**
 * Whether the node begins the callee of `new`. If `a` in `new a.b()` is replaced with a call, the
 * call needs parentheses, or `new` would apply to it.
 */
export function isConstructed(node: AnyNode): boolean {
  const parent = parentNode(node);
  if (parent.type === 'MemberExpression') return parent.object === node && isConstructed(parent);
  return parent.type === 'NewExpression' && parent.callee === node;
}

/**
 * Whether the node begins a statement. A parenthesis that is added there would continue the line
 * before, if that has no semicolon.
 */
export function startsStatement(node: AnyNode): boolean {
  const parent = parentNode(node);
  if (parent.start !== node.start || parent.type === 'Program') return false;
  return parent.type === 'ExpressionStatement' || startsStatement(parent);
}
