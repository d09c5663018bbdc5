import type { Scope } from '../../core/runner';
import type { Member } from '../../core/slots/slot';
import type { Gate } from '../../core/spies/gate';
import { gateOf } from '../../core/spies/handles';
import {
  attempt,
  isFunction,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { misuse } from '../../text/misuse';
import type { Attachment } from '../attachment';
import { hasGuard, subclassesOf } from '../modules/constructions';
import { spyOnFunction } from '../modules/function-spies';
import { functionsOf, locateFunction, unlistedFunction, type Export } from '../modules/functions';
import { interceptorOf } from '../modules/loaded/interceptor';
import { exportOf } from '../modules/loaded/namespace-proxies';
import { addFieldMethods } from '../objects/arrow-fields';
import { hierarchyOf } from '../objects/hierarchy';
import { lockOf } from '../objects/locks';
import { isLiveMock } from '../objects/member-spies';
import { findMember, memberOf } from '../objects/members';
import type { PropertyGate } from '../objects/property-gate';
import { spyOnSuperConstructor } from '../objects/super-constructor';
import { spyOnExport } from '../one-member';
import { exportedKeysOf, isWholeModule } from '../parts';
import { listPrivateMembers } from '../private/private-members';
import { spyOnPrivate } from '../private/private-spy';
import { replaceAll } from '../values/replace-value';
import { functionItself, spyOnListedMethod } from '../whole-target';
import { isHostLink, isHostObject } from '../host';
import {
  forgetEmptyInstance,
  ownValuesOf,
  putItem,
  putValue,
  watchGetter,
  type Undo,
  type Values,
} from './patches';
import { pathTo, type Path, type PathSelection } from './paths';
import type { Findings, Held, Holder } from './survey';

/** What the patches need of the deep spy that they are made for. */
export interface Source {
  readonly selection: PathSelection;
  readonly scope: Scope;
  readonly isStub: boolean;
  /** The target is the function of a member, whose own calls that member's spy sees. */
  readonly isOfMember: boolean;
  isOwn(value: object): boolean;
  nameOf(path: Path): string;
  namesOf(path: Path): { name: string; callName: string };
  /** Covers a value that a getter or a Proxy has just made, and returns what the code is to get. */
  give(held: Held): unknown;
  fieldProxyFor(held: Held, coversMembers: boolean): { given: object; gate?: Gate };
}

/** Puts the spies on what one survey has found. */
export class Patcher {
  /** The gates that a stub is to make inert, each with its path. */
  readonly gates = new Map<Gate, Path>();
  /** The objects whose calls count as the target's. */
  readonly parts = new Set<object>();

  constructor(
    private readonly source: Source,
    private readonly attachment: Attachment,
    private readonly undos: Undo[],
  ) {}

  /** If the target is a function, spies on its own calls, and returns its handle. */
  patchTarget(target: object): Callable | undefined {
    const isOnlyParts = !this.source.selection.includes('');
    const itself = isOnlyParts ? undefined : functionItself(target);
    if (!itself) return undefined;
    const gate = this.spyOnFunction(itself, '');
    return isFunction(target) ? (interceptorOf(target)?.proxy ?? gate.proxy) : undefined;
  }

  /** Returns what the code is to get for a value that it has just read. */
  patchRead(held: Held, { fieldProxies }: Findings, isStored: boolean): unknown {
    const { value, path, holder, key } = held;
    const coversMembers = fieldProxies.includes(held);
    const isCalled = isFunction(value) && this.source.selection.includes(path);
    const keepsIdentity = isClass(value) && (hasGuard(value as Callable) || !this.source.isStub);
    if (!coversMembers && (!isCalled || keepsIdentity)) return value;
    const known = gateOf(value);
    if (known?.isLive && !coversMembers) return (this.add(known, path), value);
    if (isStored && !coversMembers) {
      this.spyOnMethod(holder!, memberOf(holder!, key!)!, path);
      return ownValue(holder!, key!);
    }
    const { given, gate } = this.source.fieldProxyFor(held, coversMembers);
    if (gate) this.add(gate, path);
    return given;
  }

  /** @param unplaced a value that no property holds, as a getter has only just made it */
  patchAll(found: Findings, unplaced: Held | undefined): void {
    // Functions first, so that they are spied on as such, and not through a literal that holds them.
    for (const each of found.namespaces) this.patchNamespace(each);
    for (const each of found.classes) this.patchClass(each, each.path !== unplaced?.path);
    for (const each of found.holders) this.patchHolder(each);
    for (const each of found.items) this.patchItem(each);
    for (const each of found.fieldProxies) if (each !== unplaced) this.putFieldProxy(each, true);
  }

  private add(gate: Gate, path: Path): Gate {
    this.attachment.gates.push(gate);
    if (!this.gates.has(gate)) this.gates.set(gate, path);
    return gate;
  }

  private spyOnFunction(exported: Export, path: Path): Gate {
    this.parts.add(exported.fn);
    return this.add(spyOnFunction(exported), path);
  }

  private spyOnMethod(
    object: object,
    member: Member,
    path: Path,
    hierarchy = hierarchyOf(object),
  ): void {
    const gate = spyOnListedMethod(hierarchy, member, this.attachment.isForStub);
    if (gate === 'locked') return this.refuse(object, member, path);
    if (!gate) return;
    // The classes inside an SDK have names that its users do not know.
    const isNamedByPath = path.includes('.') && !Object.hasOwn(object, 'constructor');
    if (isNamedByPath && !gate.ownedBy)
      Object.assign(gate as PropertyGate, this.source.namesOf(path));
    this.parts.add(object);
    this.add(gate, path);
  }

  private refuse(holder: object, member: Member, path: Path): void {
    const [cause, remedy] = lockOf(holder, member);
    const error = misuse(`${this.source.nameOf(path)} cannot be spied on: ${cause}.`, remedy);
    const original = (member.descriptor.value ?? member.descriptor.get) as object;
    // The advice names a frozen object as a whole, as its other methods would be refused in their turn.
    const key = Object.isFrozen(holder) ? path.replace(/\.[^.]*$/, '') : path;
    this.attachment.locked.push({ key, original, error });
  }

  private patchNamespace({ value: namespace, path: above }: Held): void {
    const { attachment } = this;
    const { selection, isStub } = this.source;
    const functions = functionsOf(namespace);
    const keys = new Set(exportedKeysOf(namespace));
    const isWanted = (key: string, value: unknown): value is Callable =>
      isFunction(value) &&
      selection.includes(pathTo(above, key)) &&
      !selection.excepted.has(value) &&
      (!isClass(value) || (keys.has(key) && (hasGuard(value) || (isStub && !isHostObject(value)))));
    this.parts.add(namespace);
    attachment.wholes.push([namespace, (key) => selection.includes(pathTo(above, key))]);
    for (const each of functions.filter(({ key, fn }) => isWanted(key, fn.original))) {
      // A function that is not exported stays real, as it does without the option.
      if (keys.delete(each.key)) this.spyOnFunction(each, pathTo(above, each.key));
      else attachment.gates.push(spyOnFunction(each));
    }
    for (const key of keys) {
      const value = unwrap(attempt(() => exportOf(namespace, key)));
      if (!isWanted(key, value) || isLiveMock(value)) continue;
      const gate = spyOnExport(attachment, namespace, key, value, pathTo(above, key));
      if (gate) this.add(gate, pathTo(above, key));
    }
  }

  /**
   * Covers the constructor of a class, and its instances' arrow fields. Its methods are those of two holders.
   *
   * @param isPlaced false if a getter has just given the class, so that no property holds it
   */
  private patchClass(held: Held<Callable>, isPlaced: boolean): void {
    const { value: Class, path, holder, key } = held;
    const { isStub, scope } = this.source;
    const isOwn = hasGuard(Class);
    // A package's class has no guard, so a handle would have to take its place. Only a stub is worth that.
    if (!isOwn && !isStub) return;
    const prototype = Class.prototype as object;
    for (const member of addFieldMethods(this.attachment, prototype))
      if (this.source.selection.includes(pathTo(path, member.key)))
        this.spyOnMethod(prototype, member, pathTo(path, member.key));
    for (const Subclass of isStub ? subclassesOf(Class) : []) {
      const parent = attempt(() => spyOnSuperConstructor(Subclass, undefined, scope).gate as Gate);
      if (parent) this.add(parent, pathTo(path, 'constructor'));
      if (parent) this.undos.push(() => parent.ownedBy?.scope === scope && parent.end());
    }
    if (holder ? isWholeModule(holder) : this.source.isOfMember) return;
    const located = isOwn ? unlistedFunction(Class) : !holder && locateFunction(Class);
    if (located) this.spyOnFunction(located, path);
    else if (holder && isPlaced && key === undefined) this.putFieldProxy(held, false);
    else if (holder && isPlaced) {
      // A package builds its own classes by name anyway, so a locked property is no reason to refuse.
      const member = memberOf(holder, key!)!;
      if (member.owner !== holder || member.descriptor.configurable)
        this.spyOnMethod(holder, member, path);
    }
  }

  private patchHolder({ object, path: above, methods, getters }: Holder): void {
    const { selection } = this.source;
    const hierarchy = hierarchyOf(object);
    const exports = new Map(
      (isPlainObject(object) ? functionsOf(object) : []).map((each) => [each.key, each]),
    );
    for (const member of methods) {
      const path = pathTo(above, member.key);
      const exported = exports.get(member.key as string);
      // A function that another module exports is covered only where it is read from this object.
      if (exported && this.source.isOwn(exported.fn.original)) this.spyOnFunction(exported, path);
      else this.spyOnMethod(object, member, path, hierarchy);
    }
    const before = this.source.isStub && getters.length > 0 ? ownValuesOf(object) : undefined;
    for (const member of getters)
      this.patchGetter(object, member, pathTo(above, member.key), before);
    for (const member of listPrivateMembers(object)) {
      const path = pathTo(above, member.key);
      if (member.access !== 'value' || !selection.includes(path)) continue;
      this.add(spyOnPrivate(object, member), path);
      this.parts.add(object);
    }
    const isCovered = (key: PropertyKey): boolean => {
      const { owner = object, descriptor } = findMember(object, key) ?? {};
      const isLeftToHost = above !== '' && owner !== object && isHostLink(owner);
      return !descriptor?.get && !isLeftToHost && selection.includes(pathTo(above, key));
    };
    if (above === '' || this.parts.has(object)) this.attachment.wholes.push([object, isCovered]);
  }

  private patchGetter(
    holder: object,
    member: Member,
    path: Path,
    before: Values | undefined,
  ): void {
    const { source } = this;
    const { key } = member;
    const give = (value: object): unknown => {
      const forget = before && forgetEmptyInstance(holder, before, value);
      if (forget) this.undos.push(forget);
      return source.give({ value, path, holder, key });
    };
    const undo = watchGetter(holder, member, give);
    if (undo) return void this.undos.push(undo);
    this.refuse(holder, member, path);
  }

  private patchItem(held: Held<Callable>): void {
    const { value, path } = held;
    const known = gateOf(value);
    // Code finds a listener in its list by `===`. A function with an interceptor can stay in the list as it is.
    const itself = !known?.isLive && interceptorOf(value) && unlistedFunction(value);
    if (known?.isLive) this.add(known, path);
    else if (itself) this.spyOnFunction(itself, path);
    else this.putFieldProxy(held, false);
  }

  private putFieldProxy(held: Held, coversMembers: boolean): void {
    const { value, path, holder, key } = held;
    if (!holder) return;
    const { given, gate } = this.source.fieldProxyFor(held, coversMembers);
    if (gate) this.add(gate, path);
    if (key === undefined) return void this.undos.push(putItem(holder, value, given));
    if (isWholeModule(holder)) {
      const made = attempt(() => replaceAll(holder, key as string, given));
      if (made) return void this.undos.push(() => made.toReversed().forEach((each) => each.end()));
    }
    const member = memberOf(holder, typeof key === 'number' ? String(key) : key)!;
    const undo = putValue(holder, member, given);
    if (undo) this.undos.push(undo);
    else this.refuse(holder, member, path);
  }
}
