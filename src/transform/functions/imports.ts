import type {
  AnyNode,
  CallExpression,
  Identifier,
  ImportDeclaration,
  Literal,
  VariableDeclarator,
} from 'acorn';
import type { NamespaceUse, VariableNote } from '../../attach/modules/loaded/manifest';
import { markAdded, markRemoved } from '../../language/source/marks';
import { isMember, keyOf, stringOf, valueOf } from '../../language/source/syntax';
import { isConstructed, startsStatement, type Rewrite } from './rewrite';
import {
  functionAround,
  isCallee,
  namesInCallee,
  parentNode,
  pathsFrom,
  readsOf,
  type Binding,
} from './parsed-file';
import { noteTopLevel } from './top-level';

// Makes the file read each import from a variable that holds the module's namespace, so that a spy
// can put a namespace proxy in that variable. Compiled CommonJS has that form already. In an ES
// module each reference is rewritten, as a copy of the import in a variable would lose the live
// binding.

/** The test runners' own modules. Nobody spies on them, so their imports stay as they are. */
const RUNNER_MODULES = /(^|\/node_modules\/)(vitest|@vitest\/[^/]+|@jest\/globals)($|[/?])/;

/** The helpers that compilers put around `require`, such as `_interopRequireDefault`. */
const INTEROP = /interop|import(Star|Default)|toESM/i;

export function rewriteImports(rewrite: Rewrite): void {
  const { parsed } = rewrite;
  for (const declaration of parsed.all('ImportDeclaration'))
    rewriteDeclaration(rewrite, declaration);
  const handledLoads = new Set<AnyNode>();
  for (const binding of parsed.top.variables) {
    const [definition] = binding.defs;
    if (definition?.node.type === 'VariableDeclarator' && binding.defs.length === 1)
      noteVariable(rewrite, binding, definition.node, handledLoads);
  }
  for (const node of [...parsed.all('CallExpression'), ...parsed.all('ImportExpression')]) {
    const from = specifierIn(node);
    if (from === undefined || handledLoads.has(node)) continue;
    handOverImport(rewrite, node, from, []);
    // A compiled `import()` is a helper around `require`. The helper gives a copy of the exports,
    // and keeps it for the next time, so the copy is handed over too.
    const around = parentNode(node);
    if (isInterop(around)) handOverImport(rewrite, around, from, []);
  }
}

/**
 * Adds an import of the whole namespace beside a declaration. Returns the import's number in the
 * manifest, and the name of the function that gives the namespace.
 */
export function addNamespace(
  rewrite: Rewrite,
  declaration: AnyNode & { source: Literal },
  keys: readonly string[],
  use: Pick<VariableNote, 'use' | 'paths'> = { use: 'read' },
): [number: number, reader: string] {
  const { source, end } = declaration;
  const number = rewrite.imports.push({ from: stringOf(source)!, keys }) - 1;
  const reader = `$psImport${number}`;
  const specifiers = declaration.type === 'ImportDeclaration' ? declaration.specifiers : [];
  let namespace = specifiers.find(({ type }) => type === 'ImportNamespaceSpecifier')?.local.name;
  if (namespace === undefined) {
    namespace = `$psNamespace${number}`;
    const rest = rewrite.code.slice(source.start, end).replace(/;$/, '');
    // The import gets a line of its own, or coverage would count it for the declaration's last
    // line.
    rewrite.edits.insert(
      end,
      `${rewrite.code[end - 1] === ';' ? '' : ';'}\nimport*as ${namespace} from${rest};`,
    );
  }
  // This is a function because that is hoisted: an import circle may use it before this module
  // runs.
  rewrite.trailer.push(`function ${reader}(){return ${namespace}}`);
  const note: VariableNote = { name: reader, kind: 'namespace', import: number, ...use };
  rewrite.addVariable(note, `${reader}()`, `${reader}=()=>$psValue`);
  return [number, reader];
}

function rewriteDeclaration(rewrite: Rewrite, declaration: ImportDeclaration): void {
  const { specifiers, source } = declaration;
  if (specifiers.length === 0 || RUNNER_MODULES.test(stringOf(source)!)) return;
  const uses = specifiers.map((specifier) => {
    const binding = rewrite.parsed.declaredBy(specifier)[0]!;
    const named =
      specifier.type === 'ImportSpecifier' ? keyOf(specifier.imported, false) : 'default';
    return { binding, key: specifier.type === 'ImportNamespaceSpecifier' ? undefined : named };
  });
  const whole = uses.find(({ key }) => key === undefined)?.binding;
  const keys = uses.flatMap(({ binding, key }) => [
    ...(key === undefined ? [] : [key]),
    ...keysReadFrom(binding),
  ]);
  const reads = uses.flatMap(({ binding, key }) =>
    readsOf(binding).map((read): [AnyNode, ...string[]] =>
      key === undefined ? [read] : [read, key],
    ),
  );
  const use = { use: whole ? useOf(whole) : 'read', paths: pathsFrom(reads, 2) };
  const [number, reader] = addNamespace(rewrite, declaration, keys, use);
  for (const { binding, key } of uses) {
    for (const read of readsOf(binding)) {
      const parent = parentNode(read);
      if (parent.type !== 'ExportSpecifier') readFromNamespace(rewrite, read, reader, key);
      else
        rewrite.addExport({
          name: keyOf(parent.exported, false)!,
          import: number,
          ...(key && { key }),
        });
    }
  }
}

function readFromNamespace(
  rewrite: Rewrite,
  read: Identifier,
  reader: string,
  key: string | undefined,
): void {
  const member =
    key === undefined ? '' : /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  const parent = parentNode(read);
  // The reader is called as a template tag. After an ordinary call, V8 would infer no name for a
  // function that comes before it, and its coverage would not count that function.
  let text = `${reader}\`\`${member}`;
  // An import is called with no `this`.
  if (isCallee(read)) text = `${startsStatement(read) ? '0,' : ''}(0,${text})`;
  else if (isConstructed(read)) text = `(${text})`;
  else if (parent.type === 'Property' && parent.shorthand) text = `${read.name}:${text}`;
  rewrite.edits.replace(read, markAdded(text) + markRemoved(read.name));
}

/**
 * Lists a top-level variable that holds an import or one key of it, as in `const a = require('a')`,
 * `const { b } = require('a')` or `const b = require('a').b`.
 */
function noteVariable(
  rewrite: Rewrite,
  binding: Binding,
  declarator: VariableDeclarator,
  handledLoads: Set<AnyNode>,
): void {
  const { id } = declarator;
  const init = declarator.init && valueOf(declarator.init);
  if (!init || functionAround(declarator)) return;
  const whole =
    id.type === 'Identifier' ? loadIn(init, !rewrite.isWrittenByUser(id.name)) : undefined;
  const specifier = whole
    ? specifierIn(whole)
    : id.type === 'Identifier'
      ? specifierOfCopy(rewrite, init)
      : undefined;
  if (specifier !== undefined) {
    if (whole) handledLoads.add(whole);
    const note = {
      kind: 'namespace',
      import: rewrite.imports.length,
      use: useOf(binding),
    } as const;
    handOverImport(
      rewrite,
      init,
      specifier,
      keysReadFrom(binding),
      noteTopLevel(rewrite, binding, note),
    );
    return;
  }
  const [from, key] =
    isMember(init) && id.type === 'Identifier'
      ? [init.object, keyOf(init.property, init.computed)]
      : [init, keyInPattern(binding, id)];
  const load = loadIn(from, false);
  if (!load || key === undefined) return;
  if (!handledLoads.has(load)) handOverImport(rewrite, valueOf(from), specifierIn(load)!, []);
  handledLoads.add(load);
  // The variables of one pattern are visited in a row, so the latest import is this variable's.
  const number = rewrite.imports.length - 1;
  const note = rewrite.imports[number]!;
  rewrite.imports[number] = { ...note, keys: [...note.keys, key] };
  noteTopLevel(rewrite, binding, { kind: 'taken', import: number, key });
}

/**
 * The module that `init` stands for, if it reads the variable of an earlier import. A compiler does
 * that when a file imports the same module twice.
 */
function specifierOfCopy(rewrite: Rewrite, init: AnyNode): string | undefined {
  const first = rewrite.parsed.bindingOf((isInterop(init) && init.arguments[0]) || init);
  const note = first && rewrite.variables[rewrite.numbers.get(first) ?? -1];
  return note?.kind === 'namespace' ? rewrite.imports[note.import!]!.from : undefined;
}

function isInterop(node: AnyNode): node is CallExpression {
  return (
    node.type === 'CallExpression' &&
    namesInCallee(valueOf(node.callee)).some((name) => INTEROP.test(name))
  );
}

function keyInPattern({ name }: Binding, pattern: AnyNode): string | undefined {
  const property = (pattern.type === 'ObjectPattern' ? pattern.properties : []).find(
    (each) =>
      each.type === 'Property' && each.value.type === 'Identifier' && each.value.name === name,
  );
  return property?.type === 'Property' ? keyOf(property.key, property.computed) : undefined;
}

function handOverImport(
  rewrite: Rewrite,
  node: AnyNode,
  from: string,
  keys: string[],
  variable?: number,
): void {
  rewrite.handOver(node, {
    is: 'import',
    import: rewrite.imports.push({ from, keys }) - 1,
    variable,
  });
}

/**
 * The `'a'` of `require('a')` or `import('a')`. Undefined for other nodes, and for the runners'
 * modules.
 */
function specifierIn(node: AnyNode): string | undefined {
  const isRequire =
    node.type === 'CallExpression' &&
    node.callee.type === 'Identifier' &&
    node.callee.name === 'require';
  const from =
    node.type === 'ImportExpression'
      ? stringOf(node.source)
      : isRequire
        ? stringOf(node.arguments[0])
        : undefined;
  return from === undefined || RUNNER_MODULES.test(from) ? undefined : from;
}

/**
 * The `require` or `import()` whose namespace the expression gives.
 *
 * @param isGenerated the user did not write it, so any call around it is the compiler's or the
 * runner's
 */
function loadIn(expression: AnyNode, isGenerated: boolean, isAwaited = false): AnyNode | undefined {
  const node = valueOf(expression);
  if (specifierIn(node) !== undefined)
    return isAwaited || node.type === 'CallExpression' ? node : undefined;
  if (node.type === 'AwaitExpression') return loadIn(node.argument, isGenerated, true);
  if (node.type === 'ArrowFunctionExpression' && isAwaited)
    return loadIn(node.body, isGenerated, true);
  if (node.type !== 'CallExpression' || !node.arguments[0]) return undefined;
  return (isGenerated && isAwaited) || isInterop(node)
    ? loadIn(node.arguments[0], isGenerated, isAwaited)
    : undefined;
}

function keysReadFrom(binding: Binding): string[] {
  const keysAfter = (node: AnyNode): string[] => {
    const parent = parentNode(node);
    const key =
      isMember(parent) && parent.object === node
        ? keyOf(parent.property, parent.computed)
        : undefined;
    return key === undefined ? [] : [key, ...(key === 'default' ? keysAfter(parent) : [])];
  };
  return [...new Set(readsOf(binding).flatMap(keysAfter))];
}

function useOf(binding: Binding): NamespaceUse {
  const reads = readsOf(binding);
  const members = reads.flatMap((read) => {
    const parent = parentNode(read);
    return isMember(parent) && parent.object === read ? parent : [];
  });
  if (members.length < reads.length) return 'value';
  return members.some(isCallee) ? 'receiver' : 'read';
}
