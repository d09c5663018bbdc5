import { parse, type AnyNode, type CallExpression, type Token } from 'acorn';
import { attempt } from '../reflection';
import type { Body, Facts } from './facts';
import { BodyReader, type Use } from './read-bodies';
import { childrenOf, givesFunction, isMember, keyOf, stringOf, valueOf } from './syntax';

// This is the only file that parses a function's source. It is loaded on demand, with the parser.

/**
 * The text to put before and after a source so that it parses, tried in turn. A method's source is
 * not an expression, and an arrow function may use syntax that is valid only in a constructor.
 */
const CONTEXTS = [
  ['(', '\n)'],
  ['({', '\n})'],
  ['(class{', '\n})'],
  ['(class extends _{constructor(){', '\n}})'],
] as const;

/** Parses the source of a function or class. Returns undefined if it does not parse. */
export function readSource(source: string): Facts | undefined {
  for (const [before, after] of CONTEXTS) {
    const tokens: Token[] = [];
    const program = attempt(() =>
      parse(before + source + after, {
        ecmaVersion: 'latest',
        locations: true,
        onToken: tokens,
        allowSuperOutsideMethod: true,
        allowImportExportEverywhere: true,
        checkPrivateFields: false,
      }),
    );
    const root = program && rootAt(program, before.length);
    if (root) return factsAbout(root, new BodyReader(root, tokens));
  }
  return undefined;
}

function rootAt(node: AnyNode, start: number): AnyNode | undefined {
  if (node.start === start && node.type !== 'ExpressionStatement') return node;
  const child = childrenOf(node).find((each) => each.start <= start && start < each.end);
  return child && rootAt(child, start);
}

function factsAbout(root: AnyNode, reader: BodyReader): Facts {
  const members = root.type === 'ClassExpression' ? root.body.body : [];
  const ofInstances = members.flatMap((member) =>
    'key' in member && !member.static ? member : [],
  );
  const uses = reader.uses.filter(({ body }) => !body.isStatic);
  const calls = uses.flatMap(({ node, body }) =>
    node.type === 'CallExpression' ? { node, body } : [],
  );
  const isConstructor = (body: Body): boolean =>
    root.type === 'ClassExpression' ? body.kind === 'constructor' : !body.owner;
  const ownCalls = calls.filter(({ body }) => isConstructor(body)).map(({ node }) => node);
  const ownName = 'id' in root && root.id?.type === 'Identifier' ? root.id.name : undefined;
  const isOuter = (name: string): boolean => name !== ownName && !reader.variables.has(name);
  const fields = [
    ...ofInstances.map((member) =>
      member.type === 'PropertyDefinition' &&
      isMethodValue(member.value, keyOf(member.key, member.computed))
        ? keyOf(member.key, member.computed)
        : undefined,
    ),
    ...uses.map((use) => methodFieldSetBy(use, reader)),
  ];
  return {
    isArrow: root.type === 'ArrowFunctionExpression',
    isClass: root.type === 'ClassExpression',
    bodies: reader.bodies,
    methodFields: fields.filter((key): key is string => key !== undefined && !key.startsWith('#')),
    hasPrivateMembers:
      ofInstances.some(({ key }) => key.type === 'PrivateIdentifier') ||
      ownCalls.some((call) => isMember(call.callee, 'set') && brandsIn(call, reader).some(isOuter)),
    brands: new Set(ownCalls.flatMap((call) => brandsIn(call, reader)).filter(isOuter)),
    brandsRead: new Set(calls.flatMap(({ node }) => brandsIn(node, reader)).filter(isOuter)),
    looksUpParent: root.type === 'ClassExpression' || looksUpParent(ownCalls, ownName, reader),
  };
}

/**
 * Finds the variable that a call pairs with `this`: `map` in `map.set(this, …)`, `map.has(this)`,
 * `helper(this, map)` and `helper(map, this)`.
 */
function brandsIn(
  { callee, arguments: [first, second] }: CallExpression,
  reader: BodyReader,
): string[] {
  let brand: AnyNode | undefined;
  if (isMember(callee, 'get', 'set', 'has', 'add'))
    brand = reader.givesSelf(first) ? callee.object : undefined;
  else if (isMember(callee, 'call', 'apply', 'bind')) return [];
  else if (reader.givesSelf(first)) brand = second;
  else if (reader.givesSelf(second)) brand = first;
  return brand?.type === 'Identifier' ? [brand.name] : [];
}

/**
 * Whether a compiled constructor looks its parent up on each call. If so, it passes itself to a
 * helper that finds the parent. Otherwise it calls a parent that it has captured in a variable.
 */
function looksUpParent(
  calls: readonly CallExpression[],
  name: string | undefined,
  reader: BodyReader,
): boolean {
  const callsCaptured = ({ callee, arguments: [self] }: CallExpression): boolean =>
    isMember(callee, 'call', 'apply') && callee.object.type === 'Identifier' && reader.isSelf(self);
  const passesItself = (call: CallExpression): boolean =>
    call.arguments.some((each) => each.type === 'Identifier' && each.name === name);
  return calls.some(passesItself) && !calls.some(callsCaptured);
}

/**
 * The key of the field that this use sets to a function, by `this.key = …` or by the compiled form
 * `define(this, 'key', …)`.
 */
function methodFieldSetBy({ node, isForeign }: Use, reader: BodyReader): string | undefined {
  const isOwn = (object: AnyNode | undefined): boolean =>
    reader.givesSelf(object) && !(isForeign && object?.type === 'ThisExpression');
  if (node.type === 'AssignmentExpression' && isMember(node.left) && isOwn(node.left.object)) {
    const key = keyOf(node.left.property, node.left.computed);
    return isMethodValue(node.right, key) ? key : undefined;
  }
  if (node.type !== 'CallExpression' || !isOwn(node.arguments[0])) return undefined;
  const [, name, given] = node.arguments;
  const value =
    given?.type === 'ObjectExpression' && isMember(node.callee, 'defineProperty')
      ? given.properties.flatMap((each) =>
          each.type === 'Property' && keyOf(each.key, each.computed) === 'value' ? each.value : [],
        )[0]
      : given;
  return isMethodValue(value, stringOf(name)) ? stringOf(name) : undefined;
}

function isMethodValue(expression: AnyNode | null | undefined, key: string | undefined): boolean {
  const node = expression && valueOf(expression);
  if (node?.type !== 'CallExpression') return givesFunction(node);
  if (isMember(node.callee, 'bind')) return true;
  // esbuild's `keepNames` wraps an arrow as `helper(arrow, 'key')`, with the key of its field. A
  // call with any other second argument is the user's own.
  const [first, name] = node.arguments;
  const isUsersCall = first?.type === 'ArrowFunctionExpression' && stringOf(name) !== key;
  return !isUsersCall && givesFunction(node);
}
