import { parse, type ParserPlugin } from '@babel/parser';

/** A private method, getter or setter. */
export interface PrivateDeclaration {
  readonly name: string;
  readonly access: 'value' | 'get' | 'set';
  readonly isStatic: boolean;
}

/** A class that declares private methods or accessors. */
export interface ScannedClass {
  /** The offset just after the `{` of its body. */
  readonly bodyStart: number;
  /** Undefined if the class has no name, or if a decorator may give that name to another class. */
  name: string | undefined;
  readonly declarations: readonly PrivateDeclaration[];
}

export interface Scan {
  readonly classes: ScannedClass[];
  /**
   * The offset just after the name in each `object.#member` that refers to a method or an accessor.
   */
  readonly uses: number[];
}

/** The few fields of Babel's nodes that we read. */
interface Node {
  type: string;
  start: number;
  end: number;
  [child: string]: unknown;
}

interface ClassMember extends Node {
  key?: Node & { id?: { name: string } };
  kind?: string;
  static?: boolean;
}

/**
 * The private names that are visible. A method or an accessor maps to true, and a field to false.
 */
type Scope = ReadonlyMap<string, boolean>;

/** Finds the private members and their uses. Undefined if the source does not parse. */
export function scan(source: string, filename: string): Scan | undefined {
  const program = filename.endsWith('.vue')
    ? parseScripts(source)
    : parseAnyDialect(source, filename);
  if (!program) return undefined;
  const found: Scan = { classes: [], uses: [] };
  const pending: [Node, Scope][] = [[program, new Map()]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, outer] = next;
    if (
      node.type.startsWith('Class') &&
      isNode(node.body) &&
      !(node.decorators as unknown[] | undefined)?.length
    )
      node.body.className = (node.id as { name: string } | null)?.name;
    // The scope begins at the body, as the `extends` clause sees only the outer private names.
    const scope = node.type === 'ClassBody' ? enterClass(node, outer, found) : outer;
    if (node.type === 'MemberExpression' || node.type === 'OptionalMemberExpression') {
      const property = node.property as ClassMember['key'] & Node;
      if (property.type === 'PrivateName' && scope.get(property.id!.name))
        found.uses.push(property.end);
    }
    for (const child of Object.values(node).flat()) if (isNode(child)) pending.push([child, scope]);
  }
  return found;
}

function enterClass(body: Node, outer: Scope, found: Scan): Scope {
  const scope = new Map(outer);
  const declarations: PrivateDeclaration[] = [];
  for (const { type, key, kind, static: isStatic = false } of body.body as ClassMember[]) {
    if (key?.type !== 'PrivateName' || type === 'TSDeclareMethod') continue;
    const { name } = key.id!;
    scope.set(name, type === 'ClassPrivateMethod');
    if (type === 'ClassPrivateMethod') {
      declarations.push({
        name,
        isStatic,
        access: kind === 'get' || kind === 'set' ? kind : 'value',
      });
    }
  }
  if (declarations.length > 0)
    found.classes.push({
      bodyStart: body.start + 1,
      declarations,
      name: body.className as string | undefined,
    });
  return scope;
}

function isNode(value: unknown): value is Node {
  return typeof (value as Node | null)?.type === 'string';
}

/**
 * Parses the `<script>` blocks of a `.vue` file. Each is padded so that its offsets are the file's.
 */
function parseScripts(source: string): Node {
  const blocks = [...source.matchAll(/^(<script\b(?:"[^"]*"|[^>"])*>)([^]*?)<\/script>/gm)];
  const body = blocks.flatMap(({ index, 1: tag, 2: code }) => {
    const language = /\blang=["'](tsx?)/.exec(tag!)?.[1] ?? 'js';
    return parseAnyDialect(' '.repeat(index + tag!.length) + code, `script.${language}`) ?? [];
  });
  return { type: 'Program', start: 0, end: source.length, body };
}

/**
 * Parses the source in each dialect that it may be in, until one works. Babel cannot parse the two
 * kinds of decorators at once, nor JSX along with `<Type>value` casts.
 */
export function parseAnyDialect(source: string, filename: string): Node | undefined {
  let languages: ParserPlugin[][] = [['jsx'], ['jsx', 'flow']];
  if (/\.[cm]?ts$/.test(filename)) languages = [['typescript']];
  else if (filename.endsWith('.tsx')) languages = [['typescript', 'jsx']];
  for (const language of languages) {
    for (const decorators of ['decorators-legacy', 'decorators'] as const) {
      try {
        return parse(source, {
          sourceType: 'unambiguous',
          allowReturnOutsideFunction: true,
          allowUndeclaredExports: true,
          attachComment: false,
          plugins: [
            ...language,
            decorators,
            'decoratorAutoAccessors',
            'explicitResourceManagement',
            'deprecatedImportAssert',
          ],
        }).program as unknown as Node;
      } catch {
        // The next dialect may do. If none does, the user's compiler gives the better error.
      }
    }
  }
  return undefined;
}
