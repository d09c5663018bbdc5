import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { classOfPrototype, type Access, type Callable } from '../../language/reflection';
import { hasFixedThis } from '../../language/source/function-text';
import { behindNamespaceProxy } from '../../language/stand-ins';
import { memberName, memberNameInMessage } from '../../text/names';
import type { Stub } from '../answers/answer';
import { Stubs } from '../answers/stubs';
import type { CallRecord, RecordingSpy } from '../calls/call';
import { CallLog } from '../calls/call-log';
import { FRAMES_FOR_A_VERDICT, FRAMES_OF_A_CALL } from '../calls/call-site';
import type { Scope } from '../runner';
import { mayAskAboutSenders } from '../scopes';

/**
 * What is spied on. `method` is a member whose property cannot hold a handle, because it is a
 * decorator's getter.
 */
export type SpyKind =
  'member' | 'parent' | 'constructor' | 'private' | 'function' | 'method' | 'double';

/** Describes what a spy is on. */
export interface Place {
  readonly kind: SpyKind;
  readonly target: object;
  readonly key: PropertyKey;
  readonly access: Access;
  readonly owner: object;
  /** The name in messages. The default is `Class#member`. */
  readonly name?: string | undefined;
  readonly actor?: object | undefined;
  readonly callName?: string | undefined;
  readonly holder?: object | undefined;
  /**
   * The receiver to record for each call. The default is the call's `this`, or the target if the
   * function ignores `this`.
   */
  readonly receiver?: 'this' | object | undefined;
  /** The plain object behind a reactive target. MobX or Vue may run an accessor on that object. */
  readonly storage?: object;
  /** For a spy on an ancestor's implementation: the spy on the member that overrides it. */
  readonly overrider?: Spy;
}

/** Answers the calls that no stub takes, where the real function must not run. */
export interface Fallback extends Stub {
  /** Whether the fallback throws. Every call then needs a call site, for the error message. */
  readonly isStrict: boolean;
}

/** The part of a gate that a spy needs. The gate decides when the spy begins and ends. */
export interface SpyGate {
  readonly proxy: Callable;
  readonly original: Callable;
  readonly target: object;
  readonly spy: Spy | undefined;
  /** The runner's call order when the spy began, and when it ended. */
  readonly since: number | undefined;
  readonly endedAt: number | undefined;
  readonly isLive: boolean;
  /** Whether `original` is a real function, which a stub may run. */
  readonly hasReal: boolean;
  /** The spies on the ancestors' implementations that have been needed so far. */
  readonly superSpies: readonly Spy[];
  /** For a member of a deep double: the spies on all members below it. */
  readonly branches: readonly Spy[];
  readonly fallback: Fallback | undefined;
  readonly snapshotsArgs: boolean;
  /** The target that owns the gate, and is told when the spy ends. */
  ownedBy: { readonly scope: Scope; noteEnd(): void } | undefined;
  /** Whether the spy records calls now. */
  isActive(): boolean;
  restore(): void;
  end(): void;
}

/**
 * How many of a spy's first calls get a call site: of those with no sender, and of those from each
 * sender. Matchers most often need the site of a call that has no sender.
 */
const SITES_WITHOUT_SENDER = 20;
const SITES_FOR_A_SENDER = 3;
/**
 * How many of a spy's calls get a site if a matcher may need it. Each site takes over a kilobyte.
 */
const SITES_FOR_VERDICTS = 10_000;

/** The calls and stubs behind one handle. It is made at the first call, or when the handle is used. */
export class Spy extends CallLog implements RecordingSpy {
  readonly kind: SpyKind;
  readonly target: object;
  readonly key: PropertyKey;
  readonly access: Access;
  readonly owner: object;
  readonly original: Callable;
  readonly actor: object | undefined;
  readonly holder: object | undefined;
  readonly overrider: Spy | undefined;
  /** A list of just this spy, which its call records share to save memory. */
  readonly alone: readonly Spy[] = [this];
  stubs: Stubs | undefined = undefined;
  private readonly receiver: Place['receiver'];
  private readonly storage: object;
  private callsWithoutSender = 0;
  private sitesLeft: Map<RecordingSpy, number> | undefined = undefined;
  private cachedName: string | undefined;
  private cachedCallName: string | undefined;
  private ignoresThis: boolean | undefined = undefined;

  constructor(
    readonly gate: SpyGate,
    place: Place,
  ) {
    super();
    this.kind = place.kind;
    this.target = place.target;
    this.key = place.key;
    this.access = place.access;
    this.owner = place.owner;
    this.actor = place.actor;
    this.holder = place.holder;
    this.overrider = place.overrider;
    this.receiver = place.receiver;
    this.storage = place.storage ?? place.target;
    this.original = gate.original;
    this.cachedName = place.name;
    this.cachedCallName = place.callName ?? place.name;
  }

  get name(): string {
    return (this.cachedName ??= quietly(() =>
      memberNameInMessage(this.target, this.owner, this.key, this.access),
    ));
  }

  get callName(): string {
    return (this.cachedCallName ??= memberName(this.owner, this.key, this.access));
  }

  get mockName(): string {
    return this.stubs?.mockName ?? this.callName;
  }

  get isLive(): boolean {
    return this.gate.isLive;
  }

  wasLiveAt(order: number): boolean {
    return this.gate.since! < order && order <= (this.gate.endedAt ?? Infinity);
  }

  /**
   * How many stack frames to capture for the next call. Capturing costs more than all the rest of a
   * call, so most calls of a busy spy get none.
   */
  framesWanted(sender: CallRecord | undefined): number {
    const count = this.knownCount;
    // Start counting again with an empty history, since an earlier one may have been cleared.
    if (count === 0) {
      this.sitesLeft = undefined;
      this.callsWithoutSender = 0;
    }
    const isEarly = sender
      ? this.isEarlyCallFrom(sender.spies[0]!)
      : this.callsWithoutSender++ < SITES_WITHOUT_SENDER;
    if (count < SITES_FOR_VERDICTS && mayAskAboutSenders()) return FRAMES_FOR_A_VERDICT;
    return isEarly || this.gate.fallback?.isStrict ? FRAMES_OF_A_CALL : 0;
  }

  /** Whether this is one of the first calls from that sender, however many came from others. */
  private isEarlyCallFrom(sender: RecordingSpy): boolean {
    const sitesLeft = (this.sitesLeft ??= new intrinsics.Map<RecordingSpy, number>());
    const left = sitesLeft.get(sender) ?? SITES_FOR_A_SENDER;
    if (left > 0) sitesLeft.set(sender, left - 1);
    return left > 0;
  }

  receiverFor(self: unknown): unknown {
    const { target, receiver } = this;
    if (receiver !== undefined && receiver !== 'this') return receiver;
    if (self === target || self === this.storage) return target;
    const real = behindNamespaceProxy(self);
    if (receiver === 'this' || real === target) return real;
    // An arrow field that is passed as a callback gets no `this`, yet works on its object.
    this.ignoresThis ??= !classOfPrototype(target) && hasFixedThis(this.original);
    return this.ignoresThis ? target : self;
  }

  openStubs(): Stubs {
    return (this.stubs ??= new Stubs());
  }

  /** Super calls are part of the member's history, so they are cleared too. */
  override clear(): void {
    super.clear();
    for (const spy of this.gate.superSpies) spy.clear();
  }

  reset(): void {
    this.clear();
    this.stubs?.reset();
  }

  /** Lets go of the runner's mocks, once the spy has ended. */
  release(): void {
    this.stubs?.release();
    this.releaseMirror();
  }
}
