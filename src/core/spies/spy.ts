import { intrinsics } from '../../language/intrinsics';
import { classOfPrototype, type Access, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { hasFixedThis } from '../../language/source/function-text';
import { memberName } from '../../text/names';
import type { Stub } from '../answers/answer';
import { Stubs } from '../answers/stubs';
import type { CallRecord, Witness } from '../calls/call';
import { CallLog } from '../calls/call-log';
import { latestOrder } from '../calls/call-order';
import { FRAMES_FOR_A_VERDICT, FRAMES_OF_A_CALL } from '../calls/call-site';
import { mayAskAboutSenders } from '../scopes';

/** What is spied on. Copies of the package have classes of their own, so `instanceof` cannot tell. */
export type SpyKind = 'member' | 'parent' | 'constructor' | 'private' | 'function' | 'double';

/** The members of a double, or of one member of a deep double. */
export interface DoubleMembers {
  /** Makes a member that is read for the first time. */
  grow(key: PropertyKey): void;
  /** The handle of a member, made now if need be. Undefined for one that is spied on as usual. */
  handleOf(key: string | symbol, access: Access): unknown;
}

export const doubleMembers = shared('double-members', () => new WeakMap<object, DoubleMembers>());

/** A call with no sender is the one whose site a verdict most often needs. */
const SITES_WITHOUT_SENDER = 20;
const SITES_FOR_A_SENDER = 3;
/** Where a verdict may rest on them. Each keeps over a kilobyte. */
const SITES_FOR_VERDICTS = 10_000;

const NONE: readonly Spy[] = [];

/** The state behind one handle: the calls and stubs of one member of one target. */
export abstract class Spy extends CallLog implements Witness {
  abstract readonly kind: SpyKind;
  abstract readonly handle: Callable;
  stubs: Stubs | undefined;
  snapshotsArgs = false;
  /** The runner's call order when the spy began, and when it ended. */
  readonly since = latestOrder();
  endedAt: number | undefined;
  private keeper: { noteEnd(): void } | undefined;
  private callsWithoutSender = 0;
  private sitesLeft: Map<Witness, number> | undefined;
  private cachedName: string | undefined;
  private cachedAlone: readonly Spy[] | undefined;
  private ignoresThis: boolean | undefined;

  constructor(
    readonly target: object,
    readonly key: PropertyKey,
    readonly access: Access,
    readonly owner: object,
    readonly original: Callable,
  ) {
    super();
  }

  get name(): string {
    return (this.cachedName ??= this.makeName());
  }

  get mockName(): string {
    return this.stubs?.mockName ?? this.name;
  }

  get isLive(): boolean {
    return this.endedAt === undefined;
  }

  /** A list of just this spy, shared by its calls to save memory. */
  get alone(): readonly Spy[] {
    return (this.cachedAlone ??= [this]);
  }

  get actor(): object | undefined {
    return undefined;
  }

  /** The spies on the ancestors' implementations, as far as they were needed. */
  get superSpies(): readonly Spy[] {
    return NONE;
  }

  wasLiveAt(order: number): boolean {
    return this.since < order && order <= (this.endedAt ?? Infinity);
  }

  /** How many frames the next call's site is to have. It costs more than all the rest of a call. */
  framesWanted(sender: CallRecord | undefined): number {
    const isEarly = this.isEarlyCall(sender);
    if (this.knownCount < SITES_FOR_VERDICTS && mayAskAboutSenders()) return FRAMES_FOR_A_VERDICT;
    return isEarly ? FRAMES_OF_A_CALL : 0;
  }

  /** The first calls from each sender are, however late they come. */
  private isEarlyCall(sender: CallRecord | undefined): boolean {
    // The first call of a history: the one before may have been cleared.
    if (this.knownCount === 0) {
      this.sitesLeft = undefined;
      this.callsWithoutSender = 0;
    }
    const from = sender?.spies[0];
    if (!from) return this.callsWithoutSender++ < SITES_WITHOUT_SENDER;
    const left =
      (this.sitesLeft ??= new intrinsics.Map<Witness, number>()).get(from) ?? SITES_FOR_A_SENDER;
    if (left > 0) this.sitesLeft.set(from, left - 1);
    return left > 0;
  }

  /** Whether it records calls now. */
  isActive(): boolean {
    return this.isLive;
  }

  /** Those below it, if it is a member of a deep double. */
  members(): DoubleMembers | undefined {
    return undefined;
  }

  /** Whether `original` is a real method, which a stub may run. */
  hasReal(): boolean {
    return true;
  }

  /** What answers a call that no stub does, where the real method must not. */
  fallback(): Stub | undefined {
    return undefined;
  }

  /** The `this` of a handle that is called on its own. An accessor's needs one; a method's has none. */
  defaultThis(): object | undefined {
    return this.access === 'value' ? undefined : this.target;
  }

  /** An arrow field that is passed as a callback gets no `this`, yet works on its object. */
  receiverFor(self: unknown): unknown {
    if (self === this.target) return self;
    this.ignoresThis ??= !classOfPrototype(this.target) && hasFixedThis(this.original);
    return this.ignoresThis ? this.target : self;
  }

  openStubs(): Stubs {
    return (this.stubs ??= new Stubs());
  }

  snapshotArgs(): void {
    this.snapshotsArgs = true;
  }

  reportEndTo(keeper: { noteEnd(): void }): void {
    this.keeper = keeper;
  }

  /** Super calls are part of the member's history, so they go too. */
  override clear(): void {
    super.clear();
    for (const spy of this.superSpies) spy.clear();
  }

  reset(): void {
    this.clear();
    this.stubs?.reset();
  }

  restore(): void {
    this.end();
  }

  end(): void {
    if (!this.isLive) return;
    this.endedAt = latestOrder();
    this.stubs?.release();
    this.releaseMirror();
    this.detach();
    this.keeper?.noteEnd();
    // A handle that is still held must not keep its siblings alive.
    this.keeper = undefined;
  }

  /** Takes the spy off its object. */
  protected detach(): void {}

  protected revive(): void {
    this.endedAt = undefined;
  }

  protected makeName(): string {
    return memberName(this.owner, this.key, this.access);
  }
}
