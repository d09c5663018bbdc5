import { Parser, type AnyNode, type Identifier, type Program } from 'acorn';
import { analyze, type ScopeManager } from 'eslint-scope';
import { attempt } from '../../language/reflection';
import { childrenOf, isFunctionNode, isMember, keyOf } from '../../language/source/syntax';

/** What we read of eslint-scope's results, with acorn's nodes. */
export interface NameScope {
  readonly type: string;
  readonly block: AnyNode;
  readonly variables: readonly Binding[];
  /** The variables by their names. */
  readonly set: ReadonlyMap<string, Binding>;
  readonly variableScope: NameScope;
  readonly references: readonly Reference[];
}

export interface Binding {
  readonly name: string;
  readonly scope: NameScope;
  readonly defs: readonly {
    readonly type: string;
    readonly node: AnyNode;
    readonly parent?: AnyNode | null;
  }[];
  readonly references: readonly Reference[];
}

export interface Reference {
  readonly identifier: Identifier;
  readonly resolved: Binding | null;
  readonly init?: boolean;
  isWrite(): boolean;
  isRead(): boolean;
}

/**
 * Acorn without its checks for duplicate declarations and undeclared exports. Both take quadratic
 * time in the number of names, and the engine makes them anyway when it runs the file.
 */
const LenientParser = Parser.extend(
  (Base) =>
    class extends Base {
      declareName(): void {}
      checkLocalExport(): void {}
    },
);

const PARENT = Symbol('parent');

export function parentNode(node: AnyNode): AnyNode {
  return (node as AnyNode & { [PARENT]: AnyNode })[PARENT];
}

/**
 * The node that consumes an expression's value, and its child through which the value arrives. This
 * looks past the sequence that coverage puts around a value, as in `(counter++, value)`.
 */
export function consumerOf(node: AnyNode): [consumer: AnyNode, operand: AnyNode] {
  const parent = parentNode(node);
  const passesOn =
    parent.type === 'ChainExpression' ||
    (parent.type === 'SequenceExpression' && parent.expressions.at(-1) === node);
  return passesOn ? consumerOf(parent) : [parent, node];
}

export function isCallee(node: AnyNode): boolean {
  const parent = parentNode(node);
  if (parent.type === 'TaggedTemplateExpression') return parent.tag === node;
  return parent.type === 'CallExpression' && parent.callee === node;
}

/** Whether the value becomes a property, as `add` does in `{ add }` or `store.add = add`. */
export function isPutInObject(value: AnyNode): boolean {
  const [consumer, operand] = consumerOf(value);
  if (consumer.type === 'Property') return consumer.value === operand;
  return (
    consumer.type === 'AssignmentExpression' &&
    consumer.right === operand &&
    isMember(consumer.left)
  );
}

/**
 * The nearest function or class body around the node. Undefined for top-level code, which runs once
 * as the file loads. A class body counts because its field initialisers may run at any time.
 */
export function functionAround(node: AnyNode): AnyNode | undefined {
  let outer: AnyNode | undefined = parentNode(node);
  while (outer && !isFunctionNode(outer) && outer.type !== 'ClassBody') outer = parentNode(outer);
  return outer;
}

/** The places that read the variable. */
export function readsOf({ references }: Binding): Identifier[] {
  return [...new Set(references.filter((each) => each.isRead()).map((each) => each.identifier))];
}

export function isReassigned({ references }: Binding): boolean {
  return references.some((each) => each.isWrite() && !each.init);
}

/** A file's syntax tree, with each name resolved to its variable. */
export class ParsedFile {
  readonly scopes: readonly NameScope[];
  readonly top: NameScope;
  readonly isEsm: boolean;
  private readonly manager: ScopeManager;
  private readonly nodes = new Map<string, AnyNode[]>();
  private readonly bindings = new Map<AnyNode, Binding | null>();

  constructor(readonly program: Program) {
    const options = {
      ecmaVersion: 2025,
      sourceType: program.sourceType === 'module' ? 'module' : 'commonjs',
      optimistic: true,
      ignoreEval: true,
      fallback: 'iteration',
    } as const;
    this.manager = analyze(program as never, options);
    this.scopes = this.manager.scopes as unknown as NameScope[];
    this.top = this.scopes[1]!;
    this.isEsm = program.body.some(({ type }) => /^(Import|Export)/.test(type));
    for (const { references } of this.scopes)
      for (const { identifier, resolved } of references) this.bindings.set(identifier, resolved);
    this.visit(program);
  }

  /** Parses the code. Undefined if it has nothing to run, or does not parse. */
  static of(code: string): ParsedFile | undefined {
    // Acorn does not know `assert`, the older keyword for import attributes. `with` is padded to
    // the same length, so that offsets stay.
    const text = code.replace(/(\b(?:from|import)\s*(["']).*?\2\s*)assert(?=\s*\{)/g, '$1with  ');
    const read = (sourceType: 'module' | 'script'): Program | undefined =>
      attempt(() =>
        LenientParser.parse(text, {
          ecmaVersion: 'latest',
          sourceType,
          ranges: true,
          allowReturnOutsideFunction: true,
        }),
      );
    const program = read('module') ?? read('script');
    return program?.body.length ? new ParsedFile(program) : undefined;
  }

  all<Type extends AnyNode['type']>(type: Type): Extract<AnyNode, { type: Type }>[] {
    return (this.nodes.get(type) ?? []) as Extract<AnyNode, { type: Type }>[];
  }

  /** The variable that an expression names. Undefined for a global, and for any other expression. */
  bindingOf(node: AnyNode): Binding | undefined {
    return this.bindings.get(node) ?? undefined;
  }

  /** The variables that a declaration, or a part of one, makes. For a function, its parameters too. */
  declaredBy(node: AnyNode): readonly Binding[] {
    return this.manager.getDeclaredVariables(node as never) as unknown as Binding[];
  }

  /** The variable by which a function expression calls itself. */
  innerNameOf(fn: AnyNode): Binding | undefined {
    const binding = fn.type === 'FunctionExpression' && fn.id ? this.declaredBy(fn)[0] : undefined;
    return binding?.references.length ? binding : undefined;
  }

  private visit(node: AnyNode): void {
    if (!this.nodes.get(node.type)?.push(node)) this.nodes.set(node.type, [node]);
    for (const child of childrenOf(node)) {
      (child as AnyNode & { [PARENT]?: AnyNode })[PARENT] = node;
      this.visit(child);
    }
  }
}

/** The names in a callee, such as `['React', 'memo']` for `React.memo`. */
export function namesInCallee(callee: AnyNode): string[] {
  if (isMember(callee))
    return [...namesInCallee(callee.object), keyOf(callee.property, callee.computed) ?? ''];
  return callee.type === 'Identifier' ? [callee.name] : [];
}

/** The keys that are read one after another from the expression. */
function pathAfter(node: AnyNode): string[] {
  const parent = parentNode(node);
  const key =
    isMember(parent) && parent.object === node
      ? keyOf(parent.property, parent.computed)
      : undefined;
  return key === undefined || key.startsWith('#') ? [] : [key, ...pathAfter(parent)];
}

/**
 * The distinct chains of keys that the code reads from these expressions, such as
 * `['promises', 'readFile']` from `fs`. Chains shorter than `minLength` are left out. Undefined if
 * none is left.
 */
export function pathsFrom(
  reads: readonly (readonly [node: AnyNode, ...keys: string[]])[],
  minLength: number,
): string[][] | undefined {
  const paths = reads
    .map(([node, ...keys]) => [...keys, ...pathAfter(node)])
    .filter(({ length }) => length >= minLength);
  const distinct = [...new Map(paths.map((path) => [path.join(), path])).values()];
  return distinct.length > 0 ? distinct : undefined;
}
