import { CallLog } from '../calls/call-log';
import { latestOrder } from '../calls/call-order';
import { singleLine } from '../calls/print-value';
import {
  classNameOf,
  classOfPrototype,
  hasFixedThis,
  isFunction,
  nameOf,
  type Callable,
} from '../calls/reflection';
import type { CallRecord } from '../calls/call';
import { Stubs } from './stubs';
import type { ParentLevel } from './supers';
import type { Wrapper } from './wrapper';

/** Which use of a member is spied on. `value` is a call of the function that the member holds. */
export type Access = 'value' | 'get' | 'set';

export const ACCESSES: readonly Access[] = ['value', 'get', 'set'];

/** What a full double adds to the spies of its members. */
export interface DoubleBehaviour {
  /** The double is used again after the test that made it. */
  wake(): void;
  answerUnstubbed(call: CallRecord): unknown;
  hasRealMethod(key: PropertyKey): boolean;
}

/** `Dog#speak`, `Dog.create`, `get Dog#age`, `Dog#[Symbol.iterator]`. */
export function memberName(
  owner: object,
  key: PropertyKey,
  access: Access = 'value',
  className = classNameOf(owner),
): string {
  const member = typeof key === 'symbol' ? `[${key.description ?? ''}]` : String(key);
  const name = `${className}${isFunction(owner) ? '.' : '#'}${member}`;
  return singleLine(access === 'value' ? name : `${access} ${name}`);
}

/** `new Dog` */
export function constructionName(Class: Callable): string {
  return singleLine(`new ${nameOf(Class)}`);
}

/** The state behind one handle: one member of one target, with its calls and stubs. */
export class MemberSpy extends CallLog {
  wrapper!: Wrapper;
  snapshotArgs = false;
  stubs: Stubs | undefined;
  double: DoubleBehaviour | undefined;
  /** Replaces the member's name, as for a construction. */
  label: string | undefined;
  /** Set by `mockName`. */
  mockName: string | undefined;
  /** The ancestors' implementations that `super` can reach, nearest first. */
  levels: ParentLevel[] | undefined;
  /** The spies on those implementations, and on such a spy, the one it belongs to. */
  superSpies: MemberSpy[] | undefined;
  overrider: MemberSpy | undefined;
  /** The runner's call order when the spy was restored. */
  restoredAt: number | undefined;
  /** Takes the spy off its object. */
  onEnd: (() => void) | undefined;
  private cachedName: string | undefined;
  private cachedAlone: readonly MemberSpy[] | undefined;
  private ignoresThis: boolean | undefined;

  constructor(
    /** The object, class or prototype that is spied on. */
    readonly target: object,
    readonly key: PropertyKey,
    readonly access: Access,
    /** The object in the target's chain that declares the implementation. */
    readonly owner: object,
  ) {
    super();
  }

  get name(): string {
    return (this.cachedName ??= this.label ?? memberName(this.owner, this.key, this.access));
  }

  get handle(): Callable {
    return this.wrapper.proxy;
  }

  /** A list of just this spy, shared by its calls to save memory. */
  get alone(): readonly MemberSpy[] {
    return (this.cachedAlone ??= [this]);
  }

  /** Whether it records calls. A double always does. */
  isActive(): boolean {
    if (!this.isLive) this.double?.wake();
    return this.isLive;
  }

  /** An arrow field that is passed as a callback gets no `this`, yet works on its object. */
  receiverFor(self: unknown): unknown {
    if (self === this.target) return self;
    this.ignoresThis ??= hasFixedThis(this.wrapper.original) && !classOfPrototype(this.target);
    return this.ignoresThis ? this.target : self;
  }

  openStubs(): Stubs {
    return (this.stubs ??= new Stubs());
  }

  /** Super calls are part of the member's history, so they go too. */
  override clear(): void {
    super.clear();
    if (this.superSpies) for (const spy of this.superSpies) spy.clear();
  }

  restore(): void {
    if (this.double) this.stubs?.reset();
    else this.end();
  }

  end(): void {
    if (!this.isLive) return;
    this.isLive = false;
    this.restoredAt = latestOrder();
    if (this.superSpies) for (const spy of this.superSpies) spy.end();
    this.stubs?.release();
    this.releaseMirror();
    this.onEnd?.();
    // A handle that is still held must not keep its siblings alive.
    this.onEnd = undefined;
  }
}
