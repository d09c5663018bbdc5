import { isThen, settle, type Answer, type Invocation, type Stub } from '../core/answers/answer';
import type { CallRecord } from '../core/calls/call';
import { FRAMES_OF_A_CALL } from '../core/calls/call-site';
import { own } from '../core/restore-all';
import { currentTests, disown, failLater } from '../core/scopes';
import { DirectGate, spyOf } from '../core/spies/gate';
import { isMockKey } from '../core/spies/mock-api';
import { Spy, type DoubleMembers } from '../core/spies/spy';
import { register, type Target } from '../core/targets';
import { quietly } from '../language/quiet';
import { ownValue, type Access, type Callable } from '../language/reflection';
import { memberName } from '../text/names';
import { errorAtUser } from '../text/user-stack';
import type { MockOptions } from './mock-options';
import { describeViolation } from './violation';

/** What lies below a method of an interface's double. */
export interface Below {
  /** Given for a deep double. */
  readonly part: (() => DoubleMembers) | undefined;
  /** Told of a member that was read there, and is missing. */
  miss(key: string): void;
}

/** One member of a double. */
interface DoubleMember {
  readonly key: PropertyKey;
  readonly access: Access;
  readonly owner: object;
  readonly real: Callable | undefined;
  /** What its name begins with, if not its class. */
  readonly path: string | undefined;
  /** What it returns until it is stubbed, if it is chained. */
  readonly gives: object | undefined;
  readonly below: Below | undefined;
}

/** The handle of a method of an interface, from which more may be read. */
class OpenGate extends DirectGate {
  constructor(
    spy: Spy,
    private readonly below: Below,
    private readonly methods: readonly string[],
  ) {
    super(spy);
  }

  override get(target: Callable, key: PropertyKey, receiver: unknown): unknown {
    const { part } = this.below;
    if (typeof key === 'string' && receiver === this.proxy) {
      quietly(() => {
        // A name in `methods` wins over what any function has, such as `call`.
        const isMissing =
          part && this.methods.includes(key) ? !spyOf(ownValue(target, key)) : !(key in target);
        if (!isMissing || isMockKey(key)) return;
        if (part) part().grow(key);
        else this.below.miss(key);
      });
    }
    return super.get(target, key, receiver);
  }
}

/** The spy on a member of a double. It records for good, and runs no real method unless told to. */
class DoubleSpy extends Spy implements Stub {
  readonly kind = 'double';
  readonly handle: Callable;

  constructor(
    private readonly double: Double,
    private readonly member: DoubleMember,
  ) {
    const { key, access, owner, real, below } = member;
    const name = String(key);
    super(double.object, key, access, owner, real ?? { [name]: (): void => {} }[name]!);
    this.handle = (
      below ? new OpenGate(this, below, double.options.methods ?? []) : new DirectGate(this)
    ).proxy;
  }

  /** All members of a deep double count as called on the double. */
  override get actor(): object | undefined {
    return this.double.options.deep ? this.target : undefined;
  }

  override members(): DoubleMembers | undefined {
    return this.member.below?.part?.();
  }

  override isActive(): boolean {
    if (!this.isLive) this.double.wake();
    return true;
  }

  /** Any call of a strict double may be the unexpected one. */
  override framesWanted(sender: CallRecord | undefined): number {
    return super.framesWanted(sender) || (this.double.options.strict ? FRAMES_OF_A_CALL : 0);
  }

  /** A member with no real function behind it counts as called on its double, as an arrow field does. */
  override receiverFor(self: unknown): unknown {
    return this.member.real ? super.receiverFor(self) : this.target;
  }

  override hasReal(): boolean {
    return this.member.real !== undefined;
  }

  override fallback(): Stub {
    return this;
  }

  answerFor({ call }: Invocation, args: unknown[]): Answer {
    return () => {
      if (this.member.gives) return this.member.gives;
      if (call && this.double.options.strict)
        throw quietly(() => this.double.violation(this, call));
      return isThen(this) ? quietly(() => settle(Promise.resolve(), args)) : undefined;
    };
  }

  override restore(): void {
    this.stubs?.reset();
  }

  startAfresh(): void {
    this.revive();
    this.clear();
    this.restore();
  }

  protected override makeName(): string {
    return memberName(this.owner, this.key, this.access, this.member.path);
  }
}

/**
 * The spies of one full double. It has no real state to go back to, so restoring it drops its stubs
 * and leaves it a double. When its test ends it lets go of the runner's mocks, until it is used again.
 */
export class Double implements Target {
  readonly kind = 'double';
  readonly spies: DoubleSpy[] = [];
  private isAwake = false;
  /** The tests that ran when it was made. */
  private makers: readonly object[] = [];

  constructor(
    readonly object: object,
    readonly options: MockOptions<object>,
  ) {
    register(this);
    this.wake();
  }

  /** Returns the handle of a new member. */
  add(member: DoubleMember): Callable {
    if (!this.isAwake) this.wake();
    const spy = new DoubleSpy(this, member);
    this.spies.push(spy);
    return spy.handle;
  }

  wake(): void {
    for (const spy of this.spies) spy.startAfresh();
    this.isAwake = true;
    this.makers = currentTests();
    own(this);
  }

  restore(): void {
    for (const spy of this.spies) spy.restore();
  }

  end(): void {
    for (const spy of this.spies) spy.end();
    this.isAwake = false;
    this.makers = [];
    disown(this);
  }

  /** The error for an unexpected call, which fails the test whoever catches it. */
  violation(spy: Spy, call: CallRecord): Error {
    const running = currentTests();
    const makers = running.filter((test) => this.makers.includes(test));
    const suspects = makers.length > 0 ? makers : running;
    const error = errorAtUser(() => new Error(describeViolation(spy, call, suspects.length)));
    failLater(suspects, error);
    return error;
  }
}
