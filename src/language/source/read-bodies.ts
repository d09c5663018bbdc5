import type { AnyNode, CallExpression, MemberExpression, Token } from 'acorn';
import { firstWhere } from '../collections';
import { placeOf, type Body, type Position } from './facts';
import { childrenOf, isFunctionNode, isMember, keyOf, stringOf, valueOf } from './syntax';

const ARRAY_METHODS =
  'forEach map flatMap filter some every find findIndex findLast reduce sort'.split(' ');

/** These nodes call methods implicitly, and a stack frame may point at any of their tokens. */
const IMPLICIT_CALLS = [
  'ArrayPattern',
  'ObjectPattern',
  'SpreadElement',
  'TemplateLiteral',
  'YieldExpression',
];

const PRIMITIVES = [
  'Literal',
  'TemplateLiteral',
  'BinaryExpression',
  'UnaryExpression',
  'UpdateExpression',
];

/**
 * A call or an assignment, with its context. `reader.ts` derives facts about a class from these.
 */
export interface Use {
  readonly node: AnyNode;
  readonly body: Body;
  /** Whether the node is in a nested class or non-arrow function, which has a different `this`. */
  readonly isForeign: boolean;
}

/** Walks a function or a class once, and notes what each function in it does. */
export class BodyReader {
  readonly bodies: Body[] = [];
  /** All calls and assignments in the source. */
  readonly uses: Use[] = [];
  /** The names of all parameters and variables in the source, however deeply they are nested. */
  readonly variables = new Set<string>();
  /** Variables that hold `this`, as in `var _this = this`. */
  private readonly aliases = new Set<string>();
  private readonly parents = new Map<AnyNode, AnyNode>();
  private readonly starts = new Map<Body, Position>();

  constructor(
    private readonly root: AnyNode,
    private readonly tokens: readonly Token[],
  ) {
    this.visit(root, undefined, false);
  }

  /** Whether the expression is `this`, or a variable in which a compiler keeps `this`. */
  isSelf(expression: AnyNode | undefined): boolean {
    const node = expression && valueOf(expression);
    if (node?.type === 'AssignmentExpression') return this.isSelf(node.right);
    return node?.type === 'Identifier'
      ? this.aliases.has(node.name)
      : node?.type === 'ThisExpression';
  }

  /** Like `isSelf`, but also accepts a compiler's check such as `_assertThisInitialized(this)`. */
  givesSelf(node: AnyNode | undefined): boolean {
    const value = node && valueOf(node);
    if (value?.type === 'AssignmentExpression') return this.givesSelf(value.right);
    const isCheck = value?.type === 'CallExpression' && value.arguments.length === 1;
    return this.isSelf(isCheck ? value.arguments[0] : value);
  }

  private visit(node: AnyNode, outer: Body | undefined, isOuterForeign: boolean): void {
    const body = this.bodyFor(node, outer);
    const parent = this.parents.get(node);
    const isMethod =
      parent?.type === 'MethodDefinition' || (parent === this.root && parent.type === 'Property');
    const hasOwnThis = node.type.startsWith('Class')
      ? node.type !== 'ClassBody'
      : isFunctionNode(node) && node.type !== 'ArrowFunctionExpression' && !isMethod;
    const isForeign = isOuterForeign || (hasOwnThis && node !== this.root);
    this.noteVariables(node);
    if (body) this.note(node, body, isForeign);
    if (body) this.notePlaces(node, body);
    for (const child of childrenOf(node)) {
      this.parents.set(child, node);
      this.visit(child, body, isForeign);
    }
  }

  private bodyFor(node: AnyNode, owner: Body | undefined): Body | undefined {
    const parent = this.parents.get(node);
    const isDefinition = (each: AnyNode | undefined): boolean =>
      each?.type === 'MethodDefinition' ||
      (each?.type === 'Property' && (each.method || each.kind !== 'init'));
    const isField = node.type === 'PropertyDefinition';
    const isFunction = isFunctionNode(node) && !isDefinition(parent);
    if (!isField && !isFunction && !isDefinition(node)) return owner;

    const key = 'computed' in node && 'key' in node ? keyOf(node.key, node.computed) : undefined;
    const isStatic = 'static' in node && node.static;
    let kind: Body['kind'] = key?.startsWith('#') ? 'private' : 'member';
    if (isField || ('kind' in node && node.kind === 'constructor')) kind = 'constructor';
    if (owner) {
      const isInline =
        parent?.type === 'CallExpression' && isMember(valueOf(parent.callee), ...ARRAY_METHODS);
      kind = isInline ? 'inline' : 'closure';
    }
    const fn = 'key' in node ? (node.value as AnyNode | null) : node;
    // For the engine, a static method starts after the keyword `static`.
    const first = isStatic
      ? this.tokens[firstWhere(this.tokens, ({ start }) => start > node.start)]!
      : node;
    const { start } = first.loc!;
    const body: Body = {
      kind,
      owner,
      key,
      member: owner ? (this.fieldAround(node) ?? owner.member) : key,
      isStatic: owner?.isStatic ?? isStatic,
      isAsync: !isField && isFunctionNode(fn) && (fn.async || fn.generator),
      column: start.line > 1 ? start.column : undefined,
      places: new Set(),
      callsOnThis: new Map(),
      names: new Set(),
      valueNames: new Set(),
      superNames: new Set(),
      prototypeNames: new Set(),
      keptSuperNames: new Set(),
      takenNames: new Set(),
      boundNames: new Set(),
      traits: new Set(isMember(parent, 'bind') ? ['isBound'] : []),
    };
    this.bodies.push(body);
    this.starts.set(body, start);
    return body;
  }

  /**
   * The field whose value contains the node: `key` in `this.key = …` or `define(this, 'key', …)`.
   * The search stops at the enclosing function.
   */
  private fieldAround(node: AnyNode): string | undefined {
    const parent = this.parents.get(node);
    if (!parent || isFunctionNode(parent)) return undefined;
    if (
      parent.type === 'AssignmentExpression' &&
      isMember(parent.left) &&
      this.isSelf(parent.left.object)
    )
      return keyOf(parent.left.property, parent.left.computed);
    const isDefinition = parent.type === 'CallExpression' && this.givesSelf(parent.arguments[0]);
    return (isDefinition ? stringOf(parent.arguments[1]) : undefined) ?? this.fieldAround(parent);
  }

  private note(node: AnyNode, body: Body, isForeign: boolean): void {
    switch (node.type) {
      case 'VariableDeclarator':
        return this.noteAlias(node.id, node.init);
      case 'AssignmentExpression':
        this.uses.push({ node, body, isForeign });
        return this.noteAlias(node.left, node.right);
      case 'ThisExpression':
      case 'Identifier':
        if (this.isSelf(node) && this.isHandedOn(node)) body.traits.add('handsOn');
        return;
      case 'MemberExpression':
        if (!isForeign) this.noteCallOnThis(node, body);
        return this.noteMember(node, body);
      case 'CallExpression':
        this.uses.push({ node, body, isForeign });
        return this.noteCall(node, body);
      case 'NewExpression':
      case 'TaggedTemplateExpression':
        return void body.traits.add('calls');
      case 'ReturnStatement':
        if (!node.argument || PRIMITIVES.includes(valueOf(node.argument).type)) return;
        body.traits.add('mayGiveObject');
        if (!/^(Object|Array)Expression$/.test(valueOf(node.argument).type))
          body.traits.add('mayGiveFunction');
    }
  }

  private noteVariables(node: AnyNode): void {
    const declared = isFunctionNode(node)
      ? node.params
      : node.type === 'VariableDeclarator'
        ? [node.id]
        : [];
    for (const each of declared) {
      const variable = each.type === 'AssignmentPattern' ? each.left : each;
      if (variable.type === 'Identifier') this.variables.add(variable.name);
    }
  }

  private noteAlias(variable: AnyNode, value: AnyNode | null | undefined): void {
    if (variable.type === 'Identifier' && value && this.isInstance(valueOf(value)))
      this.aliases.add(variable.name);
  }

  /** Whether the node is `this` or, in a compiled constructor, the result of the `super` call. */
  private isInstance(node: AnyNode): boolean {
    if (node.type === 'LogicalExpression') return node.operator === '||' && this.isSelf(node.right);
    if (node.type !== 'CallExpression') return this.isSelf(node);
    const { root } = this;
    const name = isFunctionNode(root) ? root.id?.name : undefined;
    const [self, Class] = node.arguments;
    return self?.type === 'ThisExpression' && Class?.type === 'Identifier' && Class.name === name;
  }

  private isHandedOn(node: AnyNode): boolean {
    const parent = this.parents.get(node)!;
    switch (parent.type) {
      case 'MemberExpression':
        return parent.object === node && keyOf(parent.property, parent.computed) === undefined;
      case 'VariableDeclarator':
        return parent.id.type !== 'Identifier';
      case 'AssignmentExpression':
        return parent.right === node && parent.left.type !== 'Identifier';
      case 'CallExpression': {
        // An async function is compiled to `helper(this, …, function* () {})`, which does not pass
        // `this` to other code.
        const last = parent.arguments.at(-1);
        if (last?.type === 'FunctionExpression' && last.generator) return false;
        // `this.m.bind(this)` reaches only `m`, which is noted by name.
        const callee = valueOf(parent.callee);
        const isRebinding =
          isMember(callee, 'bind', 'call', 'apply') && parent.arguments[0] === node;
        return !(isRebinding && isMember(callee.object) && this.isSelf(callee.object.object));
      }
      case 'ReturnStatement':
        return false;
      case 'BinaryExpression':
        return !['===', '!==', 'instanceof'].includes(parent.operator);
      default:
        return true;
    }
  }

  private noteMember(node: MemberExpression, body: Body): void {
    const key = keyOf(node.property, node.computed)?.replace('$partialSpy', '');
    const parent = this.parents.get(node)!;
    const isCalled = parent.type === 'CallExpression' && parent.callee === node;
    const next = isMember(parent) && parent.object === node ? parent : undefined;
    const call = next && this.parents.get(next);
    const isRebound =
      isMember(next, 'call', 'apply', 'bind') &&
      call?.type === 'CallExpression' &&
      this.givesSelf(call.arguments[0]);
    const isOnPrototype = isMember(node.object, 'prototype');
    const isOwn = this.isSelf(node.object);
    const isOnParent = node.object.type === 'Super' || isOnPrototype || (isRebound && !isOwn);
    if (key === undefined) {
      if (isOnParent) body.traits.add('anySuper');
      return;
    }
    body.names.add(key);
    if (!isCalled) body.valueNames.add(key);
    if (isOnPrototype) body.prototypeNames.add(key);
    if (isOnParent) body.superNames.add(key);
    const isAssigned = parent.type === 'AssignmentExpression' && parent.left === node;
    const isBound = isMember(next, 'bind');
    const isTaken = !isCalled && !isAssigned && !next;
    if (isOnParent && isBound) body.keptSuperNames.add(key);
    if (isOwn && isTaken) body.takenNames.add(key);
    if (isOwn && isBound && call && !this.isKeptOnSelf(call)) body.boundNames.add(key);
  }

  /**
   * Notes a call of the form `this.m()`. An alias of `this` does not count, since it may be
   * reassigned.
   */
  private noteCallOnThis(node: MemberExpression, body: Body): void {
    const parent = this.parents.get(node)!;
    const key = keyOf(node.property, node.computed)?.replace('$partialSpy', '');
    const isCalled = parent.type === 'CallExpression' && parent.callee === node;
    if (key === undefined || !isCalled || node.object.type !== 'ThisExpression') return;
    body.callsOnThis.set(placeOf(this.starts.get(body)!, node.property.loc!.start), key);
  }

  private isKeptOnSelf(value: AnyNode): boolean {
    const parent = this.parents.get(value);
    if (parent?.type === 'SequenceExpression') return this.isKeptOnSelf(parent);
    if (parent?.type === 'PropertyDefinition') return parent.key.type !== 'PrivateIdentifier';
    if (parent?.type === 'CallExpression')
      return this.givesSelf(parent.arguments[0]) && stringOf(parent.arguments[1]) !== undefined;
    return (
      parent?.type === 'AssignmentExpression' &&
      isMember(parent.left) &&
      this.isSelf(parent.left.object)
    );
  }

  private noteCall(node: CallExpression, body: Body): void {
    const callee = valueOf(node.callee);
    const [first, second, ...rest] = node.arguments;
    body.traits.add('calls');
    if (callee.type === 'Identifier') {
      body.names.add(callee.name);
      // A coverage counter, `count().s[0]++`, is not a call that the user wrote.
      if (first || !isMember(this.parents.get(node))) body.traits.add('callsFree');
    }
    if (isMember(callee, 'call', 'apply') && this.givesSelf(first) && !isMember(callee.object))
      body.traits.add('borrows');
    // `super.m` is compiled to `helper(parent, 'm', this)`.
    const key = stringOf(second);
    if (key !== undefined && !this.givesSelf(first) && rest.some((each) => this.givesSelf(each)))
      body.superNames.add(key);
  }

  /** Notes the tokens at which the engine may report a call that this node makes. */
  private notePlaces(node: AnyNode, body: Body): void {
    const add = (from: number, to: number): void => {
      for (
        let index = firstWhere(this.tokens, ({ start }) => start >= from);
        (this.tokens[index]?.start ?? to) < to;
        index++
      )
        body.places.add(placeOf(this.starts.get(body)!, this.tokens[index]!.loc!.start));
    };
    if (IMPLICIT_CALLS.includes(node.type)) add(node.start, node.end);
    else if (node.type === 'ForOfStatement') add(node.start, node.body.start);
    else if (node.type === 'NewExpression' || node.type === 'Super')
      add(node.start, node.start + 1);
    else if (node.type === 'MemberExpression')
      add(node.computed ? node.object.end : node.property.start, node.property.start + 1);
    else if (node.type === 'UpdateExpression' && isMember(node.argument)) add(node.start, node.end);
    else if (node.type === 'AssignmentExpression' || node.type === 'BinaryExpression')
      add(node.left.end, node.right.start);
    else if (node.type === 'CallExpression')
      add(
        node.callee.type === 'Identifier' ? node.callee.start : node.callee.end,
        node.arguments[0]?.start ?? node.end - 1,
      );
  }
}
