import type {
  AnyNode,
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
  Program,
  VariableDeclaration,
} from 'acorn';
import { basename } from 'node:path';
import { MODULES_GLOBAL } from '../../attach/modules/module-registry';
import { markRemoved, WAS_CONST } from '../../language/source/marks';
import { givesFunction, isFunctionNode, keyOf, valueOf } from '../../language/source/syntax';
import { Edits } from './edits';
import { namesIn, Survey, type Factory } from './survey';

// A function's own text stays as it is. After each declaration, a statement hands the function to
// the registry (attach/modules/module-registry.ts), along with a way to assign its variable.

const MODULE = '$partialSpy';
const DEFAULT = '$psDefault';
const NO_COVERAGE = '/* istanbul ignore next */';
const IS_THERE = `typeof ${MODULE}=="object"`;

const PLAIN_VALUES = [
  'Literal',
  'TemplateLiteral',
  'BinaryExpression',
  'UnaryExpression',
  'ObjectExpression',
  'ArrayExpression',
];

/** What compilers call a default export that has no name. */
const COMPILED_DEFAULT = /^(\w*_default\d*|default_\d+)$/;

export class ModuleRewrite {
  readonly edits: Edits;
  private readonly survey: Survey;
  private readonly hoisted: string[] = [];
  /** Variables that may hold a class, or a function that was made some other way. */
  private readonly others = new Set<string>();
  private readonly exports: [name: string, variable: string][] = [];
  private readonly unlocked = new Set<VariableDeclaration>();
  private passesOn = false;

  /** @param words those of the user's source: a name that is not among them is the compiler's */
  constructor(
    private readonly code: string,
    program: Program,
    filename: string,
    private readonly words: ReadonlySet<string>,
  ) {
    this.edits = new Edits(code);
    this.survey = new Survey(program);
    const { body } = program;
    for (const statement of body) this.rewriteStatement(statement, statement, false);
    for (const factory of this.survey.factories) this.rewriteFactory(factory);
    this.rewriteConstructions();

    const isOpening = (statement: AnyNode): boolean =>
      statement.type === 'ImportDeclaration' || 'directive' in statement;
    const firstCode = body.findIndex((statement) => !isOpening(statement));
    const name = JSON.stringify(basename(filename).replace(/\.\w+$/, ''));
    const opening = body[(firstCode < 0 ? body.length : firstCode) - 1];
    const header = `${NO_COVERAGE}var ${MODULE}=globalThis.${MODULES_GLOBAL}?.(${name});${this.hoisted.join('')}`;
    this.edits.prepend(opening?.end ?? body[0]!.start, opening ? `;${header}` : header);
    this.edits.insert(
      body.at(-1)!.end,
      `;${this.ending(body.some(({ type }) => /^(Import|Export)/.test(type)))}`,
    );
  }

  private rewriteStatement(node: AnyNode, statement: AnyNode, isExported: boolean): void {
    switch (node.type) {
      case 'ExportAllDeclaration':
        this.passesOn = true;
        break;
      case 'ExportNamedDeclaration':
        return this.rewriteNamedExport(node);
      case 'ExportDefaultDeclaration':
        return this.rewriteDefaultExport(node);
      case 'FunctionDeclaration':
        if (this.nameOf(node.id!.name))
          this.hoisted.push(`${NO_COVERAGE}${this.registration([node.id!.name], isExported)};`);
        break;
      case 'ClassDeclaration':
        this.others.add(node.id!.name);
        break;
      case 'VariableDeclaration':
        return this.rewriteVariables(node, statement, isExported);
      case 'ExpressionStatement': {
        // `exports.tax = function () {}`, which is also what a default export may be compiled to.
        const [targets, value] = this.assignmentChain(node.expression);
        if (targets.length > 0 && targets.every(isExportTarget) && givesFunction(value))
          this.edits.insert(node.end, `;${NO_COVERAGE}${this.registration(targets, true)};`);
      }
    }
  }

  private rewriteNamedExport(node: ExportNamedDeclaration): void {
    const { declaration, specifiers, source } = node;
    this.passesOn ||= !!source;
    for (const { local, exported } of source ? [] : specifiers)
      this.exports.push([keyOf(exported, false)!, keyOf(local, false)!]);
    if (!declaration) return;
    const ids =
      declaration.type === 'VariableDeclaration'
        ? declaration.declarations.map(({ id }) => id)
        : [declaration.id];
    for (const name of ids.flatMap(namesIn)) this.exports.push([name, name]);
    this.rewriteStatement(declaration, node, true);
  }

  private rewriteDefaultExport(node: ExportDefaultDeclaration): void {
    const { declaration } = node;
    const isDeclaration =
      declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration';
    if (isDeclaration && declaration.id) {
      this.exports.push(['default', declaration.id.name]);
      return this.rewriteStatement(declaration, node, true);
    }
    const keywords = /^export\s+default/.exec(this.code.slice(node.start, declaration.start))?.[0];
    if (!keywords || keywords.includes('\n') || PLAIN_VALUES.includes(declaration.type)) {
      this.passesOn = true;
      return;
    }
    this.exports.push(['default', DEFAULT]);
    const keepName = `${NO_COVERAGE}${DEFAULT}.name==="${DEFAULT}"&&${renaming(DEFAULT, 'default')};`;
    if (declaration.type === 'FunctionDeclaration') {
      // It gets a name, and so stays hoisted.
      this.edits.insertMarked(this.code.indexOf('(', declaration.start), ` ${DEFAULT}`);
      this.hoisted.push(keepName, `${NO_COVERAGE}${this.registration([DEFAULT], true)};`);
      return;
    }
    // `export default value` gives importers a copy. A variable can be assigned later.
    // It is assigned in a computed key, the one other place where coverage counts no statement.
    this.edits.replace(
      node.start,
      node.start + keywords.length,
      `let ${DEFAULT};class $psHolder{static[(${DEFAULT}=`,
    );
    this.edits.insert(this.code[node.end - 1] === ';' ? node.end - 1 : node.end, ',0)]}');
    const isFunction = givesFunction(declaration);
    const isAnonymous = isFunctionNode(declaration) || declaration.type.startsWith('Class');
    const registration = isFunction ? `${NO_COVERAGE}${this.registration([DEFAULT], true)};` : '';
    this.edits.insert(
      node.end,
      `;${isAnonymous ? keepName : ''}${registration}export{${DEFAULT} as default};`,
    );
    if (!isFunction) this.others.add(DEFAULT);
  }

  private rewriteVariables(
    declaration: VariableDeclaration,
    statement: AnyNode,
    isExported: boolean,
  ): void {
    for (const declarator of declaration.declarations) {
      const { id, init } = declarator;
      const names = namesIn(id).filter((name) => this.nameOf(name));
      const [targets, value] = init ? this.assignmentChain(init) : [[], undefined];
      if (
        names.length === 0 ||
        (value && PLAIN_VALUES.includes(value.type) && id.type === 'Identifier')
      )
        continue;
      if (!this.unlock(declaration)) return;
      if (id.type !== 'Identifier' || !givesFunction(value)) {
        for (const name of names) this.others.add(name);
        continue;
      }
      const isRenamed = this.dropInnerName(value!, id.name);
      const declaring = this.registration(
        [id.name, ...targets],
        isExported || isRenamed || targets.length > 0,
      );
      const registration = isRenamed ? `${renaming(id.name, id.name)},${declaring}` : declaring;
      // A later declarator may use the function already.
      if (declarator === declaration.declarations.at(-1))
        this.edits.insert(statement.end, `;${NO_COVERAGE}${registration};`);
      else this.edits.insert(declarator.end, `,${NO_COVERAGE}{}=[${registration}]`);
    }
  }

  /** Turns `const` into `let`, unless the code counts on the error of assigning to it. */
  private unlock(declaration: VariableDeclaration): boolean {
    if (declaration.kind === 'let' || declaration.kind === 'var' || this.unlocked.has(declaration))
      return true;
    const names = declaration.declarations.flatMap(({ id }) => namesIn(id));
    if (declaration.kind !== 'const' || names.some((name) => this.survey.isAssigned(name)))
      return false;
    this.edits.replace(declaration.start, declaration.start + 'const'.length, 'let  ');
    this.unlocked.add(declaration);
    return true;
  }

  /** In `const walk = function walk() {}`, the inner name would take recursive calls past the spy. */
  private dropInnerName(value: AnyNode, name: string): boolean {
    const id = value.type === 'FunctionExpression' ? value.id : undefined;
    if (
      id?.name !== name ||
      !this.survey.isMentionedIn(name, value) ||
      this.survey.mayBeAssigned(name)
    )
      return false;
    this.edits.replace(id.start, id.end, markRemoved(name));
    return true;
  }

  /** The exports that an expression is assigned to on its way, and the value itself. */
  private assignmentChain(expression: AnyNode): [targets: string[], value: AnyNode] {
    const node = valueOf(expression);
    if (node.type !== 'AssignmentExpression' || node.operator !== '=') return [[], node];
    const target = this.code.slice(node.left.start, node.left.end);
    const [targets, value] = this.assignmentChain(node.right);
    return [
      node.left.type === 'Identifier' || isExportTarget(target) ? [target, ...targets] : targets,
      value,
    ];
  }

  /** The user's name for a variable. Undefined for a helper of the compiler. */
  private nameOf(variable: string): string | undefined {
    if (this.words.has(variable)) return variable;
    return variable === DEFAULT || COMPILED_DEFAULT.test(variable) ? 'default' : undefined;
  }

  /** A function that is only ever called by its name needs no Proxy until it is spied on. */
  private registration(targets: readonly string[], isExported: boolean): string {
    const first = targets[0]!;
    const name = isExportTarget(first)
      ? (/exports\.(.+)/.exec(first)?.[1] ?? 'default')
      : this.nameOf(first);
    const mayBeHeld = isExported || this.survey.usedAsValue.has(first);
    return `${MODULE}?.declare(${JSON.stringify(name)},${first},${MODULE}=>${targets.join('=')}=${MODULE},${mayBeHeld})`;
  }

  private ending(isEsm: boolean): string {
    const variables = [...this.others].map(
      (name) =>
        `[${JSON.stringify(this.nameOf(name) ?? name)},()=>${name},${MODULE}=>${name}=${MODULE}]`,
    );
    // Only Vitest's module runner and CommonJS let a module name its own exports object.
    const own = `typeof __vite_ssr_exports__=="object"?__vite_ssr_exports__:${isEsm ? 'null' : 'typeof module=="object"&&module?.exports'}`;
    const exports = this.exports.map(
      ([name, variable]) => `[${JSON.stringify(name)},()=>${variable}]`,
    );
    return `${NO_COVERAGE}${MODULE}?.finish(${own},[${variables.join()}],[${exports.join()}],${this.passesOn});`;
  }

  private rewriteFactory({ literal, closures, declarations }: Factory): void {
    const fixed = closures.filter(([, variable]) => !this.survey.isAssigned(variable));
    if (fixed.length === 0 || !declarations.every((each) => this.unlockInner(each))) return;
    const assign = fixed
      .map(([, variable], index) => `case ${index}:return ${variable}=$psValue;`)
      .join('');
    const list = JSON.stringify(JSON.stringify(fixed)).replaceAll('*/', '*\\/');
    const note = `${MODULE}.closures($psObject,${list},[${fixed.map(([key]) => `$psObject[${JSON.stringify(key)}]`).join()}],($psIndex,$psValue)=>{switch($psIndex){${assign}}})`;
    this.edits.insertMarked(
      literal.start,
      `(${NO_COVERAGE}$psObject=>(${IS_THERE}&&${note},$psObject))(`,
    );
    this.edits.insertMarked(literal.end, ')');
  }

  private unlockInner(declaration: VariableDeclaration): boolean {
    const wasLocked = declaration.kind === 'const' && !this.unlocked.has(declaration);
    const isUnlocked = this.unlock(declaration);
    if (wasLocked && isUnlocked) this.edits.insert(declaration.start + 'const'.length, WAS_CONST);
    return isUnlocked;
  }

  /** Inside a class, its name is a constant of its own, which assigning the variable does not reach. */
  private rewriteConstructions(): void {
    for (const {
      node: { callee },
      Class,
      isStatic,
    } of this.survey.constructions) {
      const isAlias =
        callee.type === 'Identifier' &&
        (callee.name === Class.id?.name ||
          (!!Class.id && callee.name.startsWith(`${Class.id.name}_`)));
      if (!isAlias && !(isStatic && callee.type === 'ThisExpression')) continue;
      const name = this.code.slice(callee.start, callee.end);
      this.edits.insertMarked(
        callee.start,
        `(${NO_COVERAGE}${IS_THERE}?${MODULE}.constructorFor(${name}):`,
      );
      this.edits.insertMarked(callee.end, ')');
    }
  }
}

function isExportTarget(text: string): boolean {
  return /^(module\.exports|(module\.)?exports\.[\w$]+)$/.test(text);
}

function renaming(variable: string, name: string): string {
  return `globalThis.Object.defineProperty(${variable},"name",{value:${JSON.stringify(name)}})`;
}
