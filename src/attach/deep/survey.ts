import { isObservedByMobx, isProxy, isVueRef, storageOf } from '../../core/slots/reactive';
import type { Member } from '../../core/slots/slot';
import { PROMISIFY } from '../../core/spies/function-traits';
import { intrinsics } from '../../language/intrinsics';
import {
  attempt,
  chainOf,
  isFunction,
  isObject,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { factsOf } from '../../language/source/function-text';
import { builtInKindOf, isClass, isCollection, isRootPrototype } from '../../language/source/kinds';
import { behindNamespaceProxy, innermost, unwrap } from '../../language/stand-ins';
import { writtenMethodOf } from '../modules/listeners';
import { exportOf } from '../modules/loaded/namespace-proxies';
import { behindCopy, moduleOf, originOf } from '../modules/namespaces';
import { listMembers, peek } from '../objects/members';
import { exportedKeysOf, isWholeModule, sidesOf } from '../parts';
import { observedValueOf } from '../values/reactive-state';
import { updateExporters } from './exporters';
import { isHostLink, isHostObject, isHostState, updateHost } from '../host';
import { isModuleObject, Ownership, type Owner } from './ownership';
import { pathTo, type Path, type PathSelection } from './paths';
import { holdsNothing } from './plain-data';
import { hidesMembers } from './field-proxies';

// Finds all that a target holds, and changes nothing. So what is too large is refused before any patch.

const { getPrototypeOf } = intrinsics;

/** An object, or one side of a class, with the members that are to get a spy. */
export interface Holder {
  readonly object: object;
  readonly path: Path;
  readonly methods: Member[];
  readonly getters: Member[];
}

/** A value, and where it was found. The target has no holder, and what a Map or a Set holds has no key. */
export interface Held<Value extends object = object> {
  readonly value: Value;
  readonly path: Path;
  readonly holder?: object;
  readonly key?: PropertyKey | undefined;
}

export interface Findings {
  readonly holders: Holder[];
  readonly namespaces: Held[];
  readonly classes: Held<Callable>[];
  /** The functions in arrays, Maps and Sets. */
  readonly items: Held<Callable>[];
  /** What cannot or must not be patched in place, so that its holder needs a field proxy for it. */
  readonly fieldProxies: Held[];
  /** Set if the survey stopped at its limit, where it had come to that path. */
  stoppedAt?: Path;
}

export class Survey {
  /** An object is gone through once, however many paths and later reads lead to it. */
  readonly paths = new WeakMap<object, Path>();
  private readonly ownership: Ownership;
  private found!: Findings;
  private queue: Held[] = [];
  private count = 0;

  /** @param limit how many functions, getters and Proxies one search may find */
  constructor(
    private readonly target: object,
    private readonly selection: PathSelection,
    private readonly limit: number,
    isStub = false,
  ) {
    this.ownership = new Ownership(target, isStub);
  }

  /** Goes through the target, or through a value that has come to light since. The nearest come first. */
  search(start: Held = { value: this.target, path: '' }): Findings {
    this.found = { holders: [], namespaces: [], classes: [], items: [], fieldProxies: [] };
    this.queue = [];
    this.count = 0;
    updateExporters();
    updateHost();
    if (!start.holder) this.ownership.claim(this.target);
    this.add(start);
    for (let index = 0; index < this.queue.length && this.found.stoppedAt === undefined; index++) {
      const held = this.queue[index]!;
      this.visit(held);
      if (this.count > this.limit) this.found.stoppedAt = held.path;
    }
    return this.found;
  }

  /** After a refusal, so that the next read of the same value is refused too. */
  forgetLastSearch(): void {
    for (const { value } of this.queue) this.paths.delete(value);
  }

  ownerOf(value: object, holder?: object, key?: PropertyKey): Owner {
    const real = unwrap(behindNamespaceProxy(value));
    return this.selection.excepted.has(real) ? 'real' : this.ownership.ownerOf(real, holder, key);
  }

  /** Queues the value, to be gone through. Returns whether its holder is to get a Proxy in its place. */
  private add(held: Held): boolean {
    const value = unwrap(behindNamespaceProxy(held.value));
    const owner = this.ownerOf(value, held.holder, held.key);
    if (owner === 'real') return false;
    const isShared = owner === 'package' || (isModuleObject(value) && !this.isNamespace(held));
    const needsFieldProxy = isShared || (value !== this.target && hidesMembers(value));
    if (needsFieldProxy) this.found.fieldProxies.push(held);
    if (isShared) return true;
    if (isClass(value) && this.selection.includes(held.path))
      this.found.classes.push({ ...held, value: value as Callable });
    if (!this.paths.has(value)) {
      this.paths.set(value, held.path);
      this.queue.push({ ...held, value });
    }
    return needsFieldProxy;
  }

  /** The target if it is a module, and the namespaces that such a module exports. */
  private isNamespace({ value, holder }: Held): boolean {
    if (value === this.target) return isWholeModule(value);
    // What one package passes on of another is not the target's.
    return (
      isModuleObject(behindNamespaceProxy(value)) &&
      (!!moduleOf(behindNamespaceProxy(value)) || !originOf(holder!) || !!moduleOf(holder!)) &&
      this.found.namespaces.some((each) => each.value === holder)
    );
  }

  /** @param step the value's key; in a Map or a Set, what stands for that in its path */
  private addBelow(
    holder: object,
    above: Path,
    step: PropertyKey,
    value: unknown,
    hasKey = true,
  ): boolean {
    if (!isObject(value) || holdsNothing(value)) return false;
    const path = pathTo(above, step);
    const key = hasKey ? step : undefined;
    return this.selection.mayLeadOn(path) && this.add({ value, path, holder, key });
  }

  private visit(held: Held): void {
    const { value, path } = held;
    if (this.isNamespace(held)) return this.visitNamespace(held);
    if (isProxy(innermost(value))) this.count++;
    if (isCollection(value)) this.visitItems(value, path);
    // Vue keeps the value of a ref among its own machinery.
    if (isVueRef(value))
      return void this.addBelow(value, path, 'value', ownValue(value, '_rawValue'));
    const hasOwnMembers = isFunction(value)
      ? !isHostObject(value)
      : !isCollection(value) || !isHostLink(getPrototypeOf(value)!);
    if (hasOwnMembers || value === this.target)
      for (const side of sidesOf(value)) this.visitMembers(side, path, side !== value);
  }

  private visitNamespace(held: Held): void {
    const { value: namespace, path } = held;
    const exports = behindCopy(namespace);
    const entries = exportedKeysOf(namespace)
      .map((key) => [key, attempt(() => exportOf(namespace, key))] as const)
      .filter(([, value]) => value !== exports || !isPlainObject(exports));
    this.found.namespaces.push(held);
    this.count += entries.length;
    // What a barrel passes on is its own too.
    for (const [, value] of entries)
      if (isObject(value)) this.ownership.claim(unwrap(behindNamespaceProxy(value)));
    for (const [key, value] of entries) this.addBelow(namespace, path, key, value);
  }

  private visitItems(collection: object, above: Path): void {
    const items = storageOf(collection);
    const isArray = Array.isArray(items);
    const visitItem = (item: unknown, step: PropertyKey): void => {
      const hasFieldProxy = this.addBelow(collection, above, step, item, isArray);
      if (hasFieldProxy || !isFunction(item) || isClass(item)) return;
      const path = pathTo(above, step);
      if (!this.selection.includes(path) || this.ownerOf(item) === 'real') return;
      this.found.items.push({
        value: item,
        path,
        holder: collection,
        key: isArray ? step : undefined,
      });
      this.count++;
    };
    if (isArray) return Array.prototype.forEach.call(items, visitItem);
    let index = 0;
    const { forEach } = builtInKindOf(items) === 'Map' ? Map.prototype : Set.prototype;
    const visitEntry = (item: unknown, key: unknown): void =>
      visitItem(item, isObject(key) ? index++ : String(key));
    // A Proxy around one has no entries of its own.
    attempt((): unknown => Reflect.apply(forEach, items, [visitEntry]));
  }

  private visitMembers(object: object, path: Path, isPrototype: boolean): void {
    const holder: Holder = { object, path, methods: [], getters: [] };
    const hasHostState =
      !isPlainObject(object) &&
      chainOf(object).some((link) => link !== object && !isRootPrototype(link) && isHostLink(link));
    for (const member of listMembers(object)) {
      const { key, owner, descriptor } = member;
      const isOfHost = owner !== object && isHostLink(owner);
      if (isNoMember(object, key) || (isOfHost && path !== '')) continue;
      let value: unknown = descriptor.get ? writtenMethodOf(member)?.proxy : descriptor.value;
      // What a prototype's getter gives belongs to an instance, which the target does not hold.
      if (descriptor.get && !value && !isPrototype && !isOfHost) {
        value = isObservedByMobx(object, key)
          ? observedValueOf(object, key)
          : behindLockedGetter(object, member);
        if (value === UNKNOWN && this.selection.mayLeadOn(pathTo(path, key)))
          holder.getters.push(member);
      }
      const isState = isOfHost || (hasHostState && isHostState(key));
      if (!isState && this.addBelow(object, path, key, value)) continue;
      if (isFunction(value) && !isClass(value) && this.selection.includes(pathTo(path, key)))
        holder.methods.push(member);
    }
    const count = holder.methods.length + holder.getters.length;
    this.count += count;
    if (count > 0 || path === '' || !isPlainObject(object)) this.found.holders.push(holder);
  }
}

const UNKNOWN = Symbol('unknown');

/** A locked getter cannot be watched. But one that calls nothing may as well be read now. */
function behindLockedGetter(object: object, { key, owner, descriptor }: Member): unknown {
  if (owner === object ? descriptor.configurable : Object.isExtensible(object)) return UNKNOWN;
  const facts = factsOf(descriptor.get as Callable);
  const { traits } = facts?.bodies[0] ?? {};
  if (!facts?.isArrow && traits?.has('mayGiveObject') === false) return undefined;
  if (traits?.has('calls') !== false) return UNKNOWN;
  const value = attempt(() => peek(object, key));
  return isFunction(value) && !isClass(value) ? UNKNOWN : value;
}

const SYMBOLS_OF_TOOLS: unknown[] = ['nodejs.util.inspect.custom', 'mobx administration'];

/** What the language, Node or MobX keeps on an object for its own use, and an array's items. */
function isNoMember(object: object, key: PropertyKey): boolean {
  if (typeof key === 'symbol')
    return (
      key === PROMISIFY || key === Symbol.toPrimitive || SYMBOLS_OF_TOOLS.includes(key.description)
    );
  if (Array.isArray(object)) return /^\d+$/.test(String(key));
  return isFunction(object) && key === 'prototype';
}
