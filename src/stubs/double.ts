import type { Answer, Invocation, Stub } from '../handles/answer';
import { DirectGate } from '../handles/gate';
import { Spy } from '../handles/spy';
import { register, type DoubleTarget } from '../handles/targets';
import { quietly } from '../language/quiet';
import type { Access, Callable } from '../language/reflection';
import { own } from '../lifetime/restore-all';
import { currentTests, disown, failLater } from '../lifetime/scopes';
import type { CallRecord } from '../record/call';
import { memberName } from '../text/names';
import { printArguments } from '../text/print-value';

/** The spy on a member of a double. It records for good, and runs no real method unless told to. */
class DoubleSpy extends Spy implements Stub {
  readonly kind = 'double';
  readonly handle: Callable;

  constructor(
    private readonly double: Double,
    key: PropertyKey,
    access: Access,
    owner: object,
    private readonly real: Callable | undefined,
  ) {
    const original =
      real ?? Object.defineProperty<Callable>(() => {}, 'name', { value: String(key) });
    super(double.object, key, access, owner, original);
    this.handle = new DirectGate(this).proxy;
  }

  override isActive(): boolean {
    if (!this.isLive) this.double.wake();
    return true;
  }

  override hasReal(): boolean {
    return this.real !== undefined;
  }

  override fallback(): Stub {
    return this;
  }

  answerFor({ call }: Invocation): Answer {
    return () => call && this.double.answerUnstubbed(this, call);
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
    return memberName(this.owner, this.key, this.access, this.double.name);
  }
}

/**
 * The spies of one full double. It has no real state to go back to, so restoring it drops its stubs
 * and leaves it a double. When its test ends it lets go of the runner's mocks, until it is used again.
 */
export class Double implements DoubleTarget {
  readonly kind = 'double';
  readonly spies: DoubleSpy[] = [];
  private isAwake = false;
  /** The tests that ran when it was made. */
  private makers: readonly object[] = [];

  constructor(
    readonly object: object,
    private readonly isStrict: boolean,
    readonly name: string | undefined,
    readonly handleOf: (key: string | symbol, access: Access) => unknown,
  ) {
    register(this);
    this.wake();
  }

  /** Makes the handle of one member. */
  handleFor(key: PropertyKey, access: Access, owner: object, real: Callable | undefined): Callable {
    if (!this.isAwake) this.wake();
    const spy = new DoubleSpy(this, key, access, owner, real);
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

  answerUnstubbed(spy: Spy, call: CallRecord): undefined {
    if (!this.isStrict) return undefined;
    throw quietly(() => {
      const running = currentTests();
      const makers = running.filter((test) => this.makers.includes(test));
      const suspects = makers.length > 0 ? makers : running;
      const error = new Error(describeViolation(spy, call, suspects.length));
      failLater(suspects, error);
      return error;
    });
  }
}

function describeViolation(spy: Spy, call: CallRecord, suspects: number): string {
  const book = spy.stubs?.currentRules();
  const rules = book?.rules.slice(-10).map((rule) => `\n  ${book.describe(rule)}`) ?? [];
  return (
    `partial-spy: A strict mock got an unexpected call: ${call.name}(${printArguments(call.args)})` +
    (call.sender ? `, from ${call.sender.name}.` : '.') +
    (rules.length > 0 ? `\nIt matches none of these rules:${rules.join('')}` : '') +
    '\nStub the call with when(), or make the mock without { strict: true }.' +
    (suspects > 1
      ? `\nThe call came from one of ${suspects} concurrent tests, so each of them fails.`
      : '')
  );
}
