import type { DoubleMembers } from '../attach/parts';
import { isThen, settle, type Answer, type Invocation } from '../core/answers/answer';
import type { CallRecord } from '../core/calls/call';
import { own } from '../core/restore-all';
import { currentTests, disown, failLater } from '../core/scopes';
import { DirectGate, gateOf } from '../core/spies/gate';
import { isMockKey } from '../core/spies/mock-api';
import type { Fallback, Place, Spy } from '../core/spies/spy';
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
  readonly part: (() => DoubleMembers & { grow(key: PropertyKey): void }) | undefined;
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

/** The gate of a member of a double. It records for good, and runs no real method unless told to. */
class DoubleGate extends DirectGate implements Fallback {
  readonly isOfDouble = true;

  constructor(
    private readonly double: Double,
    private readonly member: DoubleMember,
  ) {
    const { key, access, owner, real } = member;
    const name = String(key);
    const place: Place = { kind: 'double', target: double.object, key, access, owner };
    super(place, real ?? { [name]: (): void => {} }[name]!);
    this.fallback = this;
  }

  get isStrict(): boolean {
    return !!this.double.options.strict;
  }

  override get hasReal(): boolean {
    return this.member.real !== undefined;
  }

  /** Those below it, if it is a member of a deep double. */
  members(): DoubleMembers | undefined {
    return this.member.below?.part?.();
  }

  override get(target: Callable, key: PropertyKey, receiver: unknown): unknown {
    const { below } = this.member;
    if (below && typeof key === 'string' && receiver === this.proxy) {
      quietly(() => {
        const { part } = below;
        // A name in `methods` wins over what any function has, such as `call`.
        const isNamed = part && this.double.options.methods?.includes(key);
        const isMissing = isNamed ? !gateOf(ownValue(target, key)) : !(key in target);
        if (!isMissing || isMockKey(key)) return;
        if (part) part().grow(key);
        else below.miss(key);
      });
    }
    return super.get(target, key, receiver);
  }

  override isActive(): boolean {
    if (!this.isLive) this.double.wake();
    return true;
  }

  answerFor({ call }: Invocation, args: unknown[]): Answer {
    return () => {
      if (this.member.gives) return this.member.gives;
      if (call && this.isStrict) throw quietly(() => this.double.violation(this.spy!, call));
      return isThen(this.spy!) ? quietly(() => settle(Promise.resolve(), args)) : undefined;
    };
  }

  override restore(): void {
    this.madeSpy?.stubs?.reset();
  }

  startAfresh(): void {
    this.endedAt = undefined;
    this.madeSpy?.reset();
  }

  protected override place(): Place {
    const { key, access, owner, real, path } = this.member;
    return {
      ...super.place(),
      name: memberName(owner, key, access, path),
      // All members of a deep double count as called on the double.
      actor: this.double.options.deep ? this.target : undefined,
      // So does one with no real function behind it, as an arrow field does.
      receiver: real ? undefined : 'target',
    };
  }
}

/**
 * The spies of one full double. It has no real state to go back to, so restoring it drops its stubs
 * and leaves it a double. When its test ends it lets go of the runner's mocks, until it is used again.
 */
export class Double implements Target {
  readonly kind = 'double';
  readonly gates: DoubleGate[] = [];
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
    const gate = new DoubleGate(this, member);
    this.gates.push(gate);
    return gate.proxy;
  }

  wake(): void {
    for (const gate of this.gates) gate.startAfresh();
    this.isAwake = true;
    this.makers = currentTests();
    own(this);
  }

  restore(): void {
    for (const gate of this.gates) gate.restore();
  }

  end(): void {
    for (const gate of this.gates) gate.end();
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
