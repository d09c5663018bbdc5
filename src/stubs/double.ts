import type { CallRecord } from '../calls/call';
import { printArguments } from '../calls/print-value';
import { quietly } from '../calls/quiet';
import type { Callable } from '../calls/reflection';
import { currentTests, failLater, type Owned } from '../spy/lifetime';
import { memberName, MemberSpy, type Access, type DoubleBehaviour } from '../spy/member-spy';
import { directRoute } from '../spy/route';
import { adopt, registerDouble, release } from '../spy/targets';
import { doubles } from '../spy/transparency';
import { Wrapper } from '../spy/wrapper';
import type { RuleBook } from './rules';

/**
 * The spies of one full double. It has no real state to go back to, so restoring it drops its stubs
 * and leaves it a double. When its test ends it lets go of the runner's mocks, until it is used again.
 */
export class Double implements Owned, DoubleBehaviour {
  readonly spies: MemberSpy[] = [];
  private readonly withoutReal = new Set<PropertyKey>();
  private isAwake = false;
  /** The tests that ran when it was made. */
  private makers: readonly object[] = [];

  constructor(
    readonly target: object,
    private readonly isStrict: boolean,
    private readonly name: string | undefined,
    readonly addMember: (key: string | symbol, access: Access) => unknown,
  ) {
    registerDouble(this);
    doubles.add(target);
    this.wake();
  }

  /** Makes the handle of one member. */
  handleFor(key: PropertyKey, access: Access, owner: object, real: Callable | undefined): Callable {
    if (!this.isAwake) this.wake();
    const spy = new MemberSpy(this.target, key, access, owner);
    if (this.name !== undefined) spy.label = memberName(owner, key, access, this.name);
    spy.double = this;
    if (!real) this.withoutReal.add(key);
    const original =
      real ?? Object.defineProperty<Callable>(() => {}, 'name', { value: String(key) });
    const wrapper = new Wrapper(original, directRoute(original), spy);
    if (access !== 'value') wrapper.defaultThis = this.target;
    this.spies.push(spy);
    return wrapper.proxy;
  }

  wake(): void {
    for (const spy of this.spies) {
      spy.isLive = true;
      spy.restoredAt = undefined;
      spy.clear();
      spy.stubs?.reset();
    }
    this.isAwake = true;
    this.makers = currentTests();
    adopt(this);
  }

  restore(): void {
    for (const spy of this.spies) spy.restore();
  }

  end(): void {
    for (const spy of this.spies) spy.end();
    this.isAwake = false;
    this.makers = [];
    release(this);
  }

  hasRealMethod(key: PropertyKey): boolean {
    return !this.withoutReal.has(key);
  }

  answerUnstubbed(call: CallRecord): undefined {
    if (!this.isStrict) return undefined;
    throw quietly(() => {
      const running = currentTests();
      const makers = running.filter((test) => this.makers.includes(test));
      const suspects = makers.length > 0 ? makers : running;
      const error = new Error(describeViolation(call, suspects.length));
      failLater(suspects, error);
      return error;
    });
  }
}

function describeViolation(call: CallRecord, suspects: number): string {
  const book = (call.logs[0] as MemberSpy).stubs?.currentRules() as RuleBook | undefined;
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
