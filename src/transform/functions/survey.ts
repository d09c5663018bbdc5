import type {
  AnyNode,
  Class,
  NewExpression,
  ObjectExpression,
  Program,
  VariableDeclaration,
} from 'acorn';
import {
  childrenOf,
  givesFunction,
  isFunctionNode,
  keyOf,
  valueOf,
  type FunctionNode,
} from '../../language/source/syntax';

/** A function that returns inner functions by name, in an object literal. */
export interface Factory {
  readonly literal: ObjectExpression;
  /** Each key of the literal that holds one, and the variable that has it. */
  readonly closures: readonly (readonly [key: string, variable: string])[];
  readonly declarations: readonly VariableDeclaration[];
}

/** What one walk over a module finds. It goes by names, and where they are shadowed, errs safely. */
export class Survey {
  /** Names that are used in any other way than to be called. */
  readonly usedAsValue = new Set<string>();
  readonly factories: Factory[] = [];
  /** Each `new` inside a class, with that class. */
  readonly constructions: { node: NewExpression; Class: Class; isStatic: boolean }[] = [];
  private readonly assigned = new Set<string>();
  private readonly declarations = new Map<string, number>();
  private readonly mentions = new Map<string, number[]>();

  constructor(program: Program) {
    this.visit(program, program, { fn: undefined, Class: undefined, isStatic: false });
  }

  /** Whether the code assigns to that very variable: with a namesake, we cannot tell which is meant. */
  isAssigned(name: string): boolean {
    return this.assigned.has(name) && this.declarations.get(name) === 1;
  }

  mayBeAssigned(name: string): boolean {
    return this.assigned.has(name);
  }

  isMentionedIn(name: string, { start, end }: AnyNode): boolean {
    return this.mentions.get(name)?.some((at) => at >= start && at < end) ?? false;
  }

  private visit(node: AnyNode, parent: AnyNode, outer: Around): void {
    let around = outer;
    if (node.type === 'Identifier') return this.noteName(node, node.name, parent);
    if (isFunctionNode(node)) {
      around = {
        ...outer,
        fn: node,
        isStatic:
          outer.isStatic &&
          (parent.type === 'MethodDefinition' || node.type === 'ArrowFunctionExpression'),
      };
      for (const name of node.params.flatMap(namesIn)) this.declare(name);
    }
    switch (node.type) {
      case 'ClassDeclaration':
      case 'ClassExpression':
        around = { ...outer, Class: node };
        break;
      case 'MethodDefinition':
      case 'PropertyDefinition':
        around = { ...outer, isStatic: node.static };
        break;
      case 'VariableDeclarator':
        for (const name of namesIn(node.id)) this.declare(name);
        break;
      case 'AssignmentExpression':
      case 'UpdateExpression':
        for (const name of namesIn('left' in node ? node.left : node.argument))
          this.assigned.add(name);
        break;
      case 'NewExpression':
        if (outer.Class)
          this.constructions.push({ node, Class: outer.Class, isStatic: outer.isStatic });
        break;
      case 'ReturnStatement':
        if (node.argument && outer.fn?.body.type === 'BlockStatement')
          this.noteReturn(valueOf(node.argument), outer.fn.body.body);
    }
    for (const child of childrenOf(node)) this.visit(child, node, around);
  }

  private declare(name: string): void {
    this.declarations.set(name, (this.declarations.get(name) ?? 0) + 1);
  }

  private noteName(node: AnyNode, name: string, parent: AnyNode): void {
    if ('id' in parent && parent.id === node) return;
    if (parent.type === 'MemberExpression' && parent.property === node && !parent.computed) return;
    if (parent.type === 'Property' && parent.key === node && !parent.computed && !parent.shorthand)
      return;
    if (!this.mentions.get(name)?.push(node.start)) this.mentions.set(name, [node.start]);
    if (parent.type !== 'CallExpression' || parent.callee !== node) this.usedAsValue.add(name);
  }

  /** `return { add }`, or `const store = { add }; return store`. */
  private noteReturn(returned: AnyNode, statements: readonly AnyNode[]): void {
    if (returned.type !== 'ObjectExpression' && returned.type !== 'Identifier') return;
    const declarations = statements.filter((each) => each.type === 'VariableDeclaration');
    const declarationOf = (
      name: string,
      passes: (value: AnyNode) => boolean,
    ): VariableDeclaration | undefined =>
      declarations.find((each) =>
        each.declarations.some(
          ({ id, init }) =>
            namesIn(id)[0] === name && id.type === 'Identifier' && init && passes(init),
        ),
      );
    const variable =
      returned.type === 'Identifier' &&
      declarations
        .flatMap((each) => each.declarations)
        .find(({ id }) => id.type === 'Identifier' && id.name === returned.name);
    const literal = variable && variable.init ? valueOf(variable.init) : returned;
    if (
      literal.type !== 'ObjectExpression' ||
      this.factories.some((each) => each.literal === literal)
    )
      return;

    const isInner = (name: string): boolean =>
      statements.some((each) => each.type === 'FunctionDeclaration' && each.id?.name === name) ||
      !!declarationOf(name, givesFunction);
    const closures = literal.properties.flatMap((property) => {
      if (property.type !== 'Property' || property.value.type !== 'Identifier') return [];
      const key = keyOf(property.key, property.computed);
      return key !== undefined && isInner(property.value.name)
        ? [[key, property.value.name] as const]
        : [];
    });
    if (closures.length > 0)
      this.factories.push({
        literal,
        closures,
        declarations: closures.flatMap(([, name]) => declarationOf(name, givesFunction) ?? []),
      });
  }
}

interface Around {
  readonly fn: FunctionNode | undefined;
  readonly Class: Class | undefined;
  /** Whether `this` is a class here. */
  readonly isStatic: boolean;
}

/** The variables that a pattern binds. */
export function namesIn(pattern: AnyNode | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((each) =>
        namesIn(each.type === 'Property' ? each.value : each),
      );
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    default:
      return [];
  }
}
