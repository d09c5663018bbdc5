import { own } from '../../core/restore-all';
import { currentScope, disown, type Owned } from '../../core/scopes';
import type { Gate } from '../../core/spies/gate';
import type { Place, Spy } from '../../core/spies/spy';
import { openTarget } from '../../core/targets';
import {
  classNameOf,
  isFunction,
  isPlainObject,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { shared } from '../../language/shared';
import { misuse } from '../../text/misuse';
import { printValue, singleLine } from '../../text/print-value';
import { attach, requireNothingLocked, type Attachment } from '../attachment';
import { originOf } from '../modules/namespaces';
import { isLiveMock } from '../objects/member-spies';
import { spiedProperty } from '../objects/spied-property';
import { isWholeModule, nameOfTarget } from '../parts';
import type { SpyOptions } from '../selection';
import { Patcher, type Source } from './patcher';
import type { Undo } from './patches';
import { pathTo, PathSelection, type Path } from './paths';
import { makesAnyMember, FieldProxyGate, fieldProxyOfObject } from './field-proxies';
import { Survey, type Findings, type Held } from './survey';

/** How many functions and getters a target may hold. The largest clients have a few thousand. */
const LIMIT = 100_000;

const live = shared('deep-spies', () => new Set<DeepSpy>());

export function deepSpiesOn(target: object): DeepSpy[] {
  return [...live].filter(({ object }) => object === target);
}

/** The spies on all that a nested object holds. Undefined unless it lies inside the target of a deep spy. */
export function spiesBelow(object: object): Spy[] | undefined {
  const found = [...live].map((deep) => deep.spiesBelow(object));
  return found.some(Boolean) ? found.flatMap((spies) => spies ?? []) : undefined;
}

/** One `spy` or `stub` with the option `deep`. It goes on to cover what getters and Proxies give later. */
export class DeepSpy implements Owned, Source {
  readonly selection: PathSelection;
  readonly scope = currentScope();
  /** The paths that could not be covered. Only a `spy` goes on without them. */
  readonly uncovered: Path[] = [];
  /** The objects inside the target that it has put spies on. */
  readonly parts = new Set<object>();
  private readonly survey: Survey;
  private readonly name: string;
  private traceName: string | undefined;
  private readonly undos: Undo[] = [];
  private readonly gates = new Map<Gate, Path>();
  private readonly fieldProxyPaths = new WeakMap<object, Path>();
  /** The first gate at each path that a getter or a Proxy leads to. */
  private readonly firstGates = new Map<Path, Gate>();
  /** What the code gets for a function or a Proxy that it has read before, by the path of that read. */
  private readonly given = new Map<Path, WeakMap<object, unknown>>();
  /** The paths whose getter has given the same object twice, and so does not make one for each read. */
  private readonly stablePaths = new Set<Path>();
  private isOver = false;
  isOfMember = false;

  /**
   * @param prepare gets the gates that are added, now and later. For a stub it makes them inert, and
   * returns a function that undoes that
   */
  constructor(
    readonly object: object,
    options: SpyOptions,
    readonly isStub: boolean,
    private readonly prepare: (gates: readonly Gate[]) => Undo | void,
  ) {
    this.selection = new PathSelection(object, options);
    this.survey = new Survey(object, this.selection, LIMIT, isStub);
    this.name = nameOfTarget(object);
  }

  /**
   * Returns the handle, if the target is a function that is spied on itself.
   *
   * @param isOfMember the target is the function of a member, which has its spy already
   */
  begin(isOfMember = false): Callable | undefined {
    const { object } = this;
    this.isOfMember = isOfMember;
    if (makesAnyMember(object))
      throw misuse(
        `${this.name} is a Proxy that makes a member for any name, so nothing can be changed in it.`,
        'Pass the object or the module that holds it, or give the code a mock({ deep: true }).',
      );
    const { handle } = this.cover({ value: object, path: '' });
    live.add(this);
    own(this, this.scope);
    return handle;
  }

  restore(): void {
    this.end();
  }

  end(): void {
    this.isOver = true;
    for (const undo of this.undos.splice(0).reverse()) undo();
    live.delete(this);
    disown(this);
  }

  /** A trace goes by the class or the module, so that renaming a variable changes no snapshot. */
  namesOf(path: Path): { name: string; callName: string } {
    this.traceName ??=
      (isPlainObject(this.object) ? originOf(this.object)?.name : undefined) ??
      classNameOf(this.object);
    return { name: this.nameOf(path), callName: singleLine(pathTo(this.traceName, path)) };
  }

  isOwn(value: object): boolean {
    return this.survey.ownerOf(value) === 'target';
  }

  nameOf(path: Path): string {
    return singleLine(pathTo(this.name, path));
  }

  spiesBelow(object: object): Spy[] | undefined {
    const above = this.survey.paths.get(object) ?? this.fieldProxyPaths.get(object);
    if (!above) return undefined;
    return [...this.gates].flatMap(([gate, path]) =>
      path.startsWith(`${above}.`) ? gate.spy! : [],
    );
  }

  /** The path of a function that the target holds by now, and whose calls are not seen. */
  findUnseen(): Path | undefined {
    const { object, selection } = this;
    const { holders } = new Survey(object, selection, LIMIT, this.isStub).search();
    for (const { object: holder, path, methods } of holders) {
      const unseen = methods.find(
        ({ key, descriptor }) =>
          !descriptor.get &&
          !spiedProperty(holder, key)?.handleAt('value') &&
          !isLiveMock(descriptor.value),
      );
      if (unseen) return pathTo(path, unseen.key);
    }
    return this.uncovered[0];
  }

  give(held: Held, isThroughFieldProxy = false): unknown {
    const { value, path, holder, key } = held;
    if (this.isOver || !this.selection.mayLeadOn(path)) return value;
    const known = this.given.get(path) ?? new WeakMap<object, unknown>();
    this.given.set(path, known);
    if (known.has(value)) return (this.stablePaths.add(path), known.get(value));
    this.selection.checkBelow(path, value);
    if (this.survey.ownerOf(value) === 'real') return value;
    // A getter may have stored its result in its own place, where the next read finds it.
    const isStored = !isThroughFieldProxy && ownValue(holder!, key!) === value;
    const isFresh = !this.stablePaths.has(path) && !isInFieldOf(holder!, value);
    const { given } = this.cover(held, { isStored, isFresh });
    known.set(value, given);
    return given;
  }

  /** A handle or a Proxy of ours that takes the place of the value. */
  fieldProxyFor(
    { value, path, holder }: Held,
    coversMembers: boolean,
  ): { given: object; gate?: Gate } {
    const give = (key: string, made: object): unknown =>
      this.give({ value: made, path: pathTo(path, key), holder: value, key }, true);
    if (!isFunction(value)) {
      const proxy = fieldProxyOfObject(value, path, give, !!holder && isWholeModule(holder));
      this.fieldProxyPaths.set(proxy, path);
      return { given: proxy };
    }
    const { object: target } = this;
    const key = path.replace(/.*\./, '');
    const place: Place = {
      kind: 'method',
      target,
      key,
      access: 'value',
      owner: target,
      ...this.namesOf(path),
    };
    const gate = new FieldProxyGate(place, value, path, coversMembers ? give : undefined);
    return { given: gate.proxy, gate };
  }

  /**
   * Puts spies on a value and on all that it holds. If that is refused, nothing stays patched.
   *
   * @param read undefined for the target. For a value that the code has just read, whether its getter has
   * stored it in its own place, and whether the getter seems to make a new one for each read
   */
  private cover(
    start: Held,
    read?: { isStored: boolean; isFresh: boolean },
  ): { handle: Callable | undefined; given: unknown } {
    const found = this.survey.search(start);
    const undosBefore = this.undos.length;
    const work = (attachment: Attachment): ReturnType<DeepSpy['cover']> => {
      this.checkSize(found);
      const patcher = new Patcher(this, attachment, this.undos);
      const handle = read || this.isOfMember ? undefined : patcher.patchTarget(start.value);
      const given = read && patcher.patchRead(start, found, read.isStored);
      patcher.patchAll(found, read && !read.isStored ? start : undefined);
      if (this.isStub) requireNothingLocked(attachment);
      if (!read && !this.isOfMember) this.checkIsNotIdle(attachment, found);
      this.uncovered.push(...attachment.locked.map(({ key }) => key as Path));
      if (read) this.shareSpies(patcher.gates, read.isFresh);
      for (const [gate, path] of patcher.gates) this.gates.set(gate, path);
      for (const { value, path } of found.fieldProxies) this.fieldProxyPaths.set(value, path);
      // A spy that was there before is not this one's to end.
      const added = attachment.gates.filter(({ ownedBy }) => !ownedBy);
      this.undos.push(() => added.toReversed().forEach((gate) => gate.end()));
      this.undos.push(this.prepare([...patcher.gates.keys()]) ?? ((): void => {}));
      const { parts } = openTarget(this.object, this.scope);
      for (const part of patcher.parts)
        if (part !== this.object && this.parts.add(part)) parts.push(part);
      return { handle, given };
    };
    try {
      return attach(work, this.isStub, this.scope);
    } catch (error) {
      for (const undo of this.undos.splice(undosBefore).reverse()) undo();
      this.survey.forgetLastSearch();
      throw error;
    }
  }

  /** A getter may make a new object for each read. A rule on one of them must answer for the next too. */
  private shareSpies(gates: Map<Gate, Path>, isFresh: boolean): void {
    for (const [gate, path] of [...gates]) {
      const first = this.firstGates.get(path);
      if (!first?.isLive) this.firstGates.set(path, gate);
      else if (isFresh && !gate.ownedBy) gate.shareSpyOf(first);
      // A shared spy asks its first gate whether it is stubbed, so a stub has to reach that gate too.
      gates.set(gate.spy!.gate as Gate, path);
    }
  }

  private checkSize({ stoppedAt }: Findings): void {
    if (stoppedAt === undefined) return;
    const [first = ''] = stoppedAt.split('.');
    throw misuse(
      `${this.name} holds more than ${LIMIT.toLocaleString('en')} methods, too many to cover. The last was at ${printValue(stoppedAt)}.`,
      `Leave the bulk out, as with { except: [${printValue(first)}] }, or pass a smaller part.`,
    );
  }

  private checkIsNotIdle({ gates, locked }: Attachment, found: Findings): void {
    const { holders, fieldProxies } = found;
    const hasLater = fieldProxies.length > 0 || holders.some(({ getters }) => getters.length > 0);
    const hasMocks = holders.some(({ methods }) => methods.length > 0);
    if (gates.length > 0 || hasLater) return;
    if (locked[0]) throw locked[0].error;
    if (hasMocks) return;
    throw misuse(
      `${this.name} holds no method that could be ${this.isStub ? 'stubbed' : 'spied on'}, at any depth.`,
      "Check the options only and except. Built-ins, the host's objects and what another module exports stay real: pass such an object itself.",
    );
  }
}

function isInFieldOf(holder: object, value: object): boolean {
  return Reflect.ownKeys(holder).some((key) => ownValue(holder, key) === value);
}
