import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isFunction, type Callable } from '../../language/reflection';
import { mayContain } from '../../language/source/function-text';
import { isBuiltIn, isClass } from '../../language/source/kinds';
import { resetCount } from '../calls/call-order';
import { getRunner, type RunnerMock } from '../runner';
import { throughCallback, type Answer, type Invocation, type Stub } from './answer';
import { RuleBook } from './rules';
import { isThen } from './then';

const { apply, construct, create } = intrinsics;

/**
 * The stub behind `mockReturnValue`, `mockImplementation` and the like. It wraps a mock of the
 * runner, whose default implementation passes the call on to the next stub.
 */
class MockStub implements Stub {
  readonly mock = getRunner().createMock();
  /** Whether the user has set an answer for every call, and not only with a `…Once` method. */
  answersAll = false;
  private readonly implementations: Callable[] = [];
  private passOn: ((args: unknown[]) => unknown) | undefined;

  /**
   * @param real what the default implementation runs if the user's implementation calls it after an
   * `await`, when the call can no longer be passed on
   */
  constructor(
    private readonly target: object,
    real: (self: unknown, args: unknown[]) => unknown,
  ) {
    const answer = (self: unknown, args: unknown[]): unknown =>
      this.passOn ? this.passOn(args) : real(self, args);
    this.mock.mockImplementation(function (...args) {
      return answer(this, args);
    });
  }

  /** Notes that the user called that method of the mock, with that first argument. */
  note(method: string, argument: unknown): void {
    this.answersAll ||= method.startsWith('mock') && !method.endsWith('Once');
    if (method.includes('Implementation') && isFunction(argument))
      this.implementations.push(argument);
  }

  answerFor(
    invocation: Invocation,
    args: unknown[],
    passOn: (args: unknown[]) => unknown,
  ): Answer | undefined {
    // The runner's mock itself uses built-ins such as `Array#push`. A stub of one must not answer
    // those calls, or it would recurse without end.
    if (this.passOn && isBuiltIn(this.target)) return undefined;
    const { promisified, call } = invocation;
    call?.markStubbed(true);
    const declaresCallback = (fn: Callable): boolean => fn.length > args.length;
    const mayTakeCallback = (fn: Callable): boolean =>
      declaresCallback(fn) || mayContain(fn, '...', 'arguments');
    if (call && isThen(call.spies[0]!))
      invocation.mayCallBack ||= this.implementations.some(
        (fn) => fn.length > 0 || mayTakeCallback(fn),
      );
    if (!promisified || !this.implementations.some(mayTakeCallback))
      return () => this.run(invocation, args, passOn);
    const isDeclared = this.implementations.some(declaresCallback);
    return () => {
      let wasPassedOn = false;
      const withoutCallback = (given: unknown[]): unknown => {
        wasPassedOn = true;
        return passOn(given.slice(0, args.length));
      };
      return throughCallback(
        promisified,
        (callback) => this.run(invocation, [...args, callback], withoutCallback),
        (returned) => !wasPassedOn && (isDeclared || returned === undefined),
      );
    };
  }

  private run(
    { self, newTarget }: Invocation,
    args: unknown[],
    passOn: (args: unknown[]) => unknown,
  ): unknown {
    const { mock, passOn: outer } = this;
    this.passOn = passOn;
    try {
      if (!newTarget) return apply(mock, self, args);
      const mockClass = quietly(() => [mock.getMockImplementation()].find(isClass));
      if (mockClass) return construct(mock, args, mockClass);
      const instance = create(newTarget.prototype as object);
      return apply(mock, instance, args) ?? instance;
    } finally {
      this.passOn = outer;
    }
  }
}

/** All stubs of one member. The newest is asked first, and passes on the calls it does not take. */
export class Stubs {
  private rules: RuleBook | undefined;
  /** The mock that `mock*` methods have configured since the last `when`. */
  private newest: MockStub | undefined;
  private older: MockStub[] = [];
  /** A mock that only stores the `mockName`, so that the runner decides when the name is reset. */
  private named: { mock: RunnerMock; initial: string } | undefined;
  /**
   * The `resetCount` that the stubs belong to. Undefined once the spy has ended: its rules then
   * survive a reset, so that they can still be asserted on.
   */
  private resets: number | undefined = resetCount();

  /** The stubs, in the order in which they are asked. */
  get all(): Stub[] {
    this.followReset();
    return [this.newest, this.rules, ...this.older].filter((stub) => stub !== undefined);
  }

  get mockName(): string | undefined {
    const name = this.named?.mock.getMockName();
    return name === this.named?.initial ? undefined : name;
  }

  rename(name: unknown): void {
    const mock = this.named?.mock ?? getRunner().createMock();
    this.named ??= { mock, initial: mock.getMockName() };
    mock.mockName(name);
  }

  /** Returns the runner's mock on which the user's call of `method` is to be made. */
  openMock(
    target: object,
    real: (self: unknown, args: unknown[]) => unknown,
    method: string,
    argument: unknown,
  ): RunnerMock {
    this.followReset();
    this.newest ??= new MockStub(target, real);
    this.newest.note(method, argument);
    return this.newest.mock;
  }

  /**
   * Returns the `when` rules so that one can be added. They then come before earlier `mock*` stubs.
   */
  openRules(memberName: string): RuleBook {
    this.followReset();
    const { newest } = this;
    this.newest = undefined;
    if (newest?.answersAll) this.drop();
    if (newest) this.older.unshift(newest);
    return (this.rules ??= new RuleBook(memberName));
  }

  currentRules(): RuleBook | undefined {
    this.followReset();
    return this.rules;
  }

  reset(): void {
    this.drop();
    this.named?.mock.mockReset();
    this.resets = resetCount();
  }

  /** Resets the runner's mocks to free their memory, since Vitest keeps every mock for good. */
  release(): void {
    this.followReset();
    this.dropMocks();
    this.resets = undefined;
  }

  private drop(): void {
    this.dropMocks();
    this.rules = undefined;
  }

  private dropMocks(): void {
    for (const stub of [this.newest, ...this.older]) stub?.mock.mockReset();
    this.newest = undefined;
    this.older = [];
  }

  private followReset(): void {
    if (this.resets === undefined || this.resets === resetCount()) return;
    this.resets = resetCount();
    this.drop();
  }
}
