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
 * What `mockReturnValue` and its kin act on: a mock of the runner, whose default implementation is
 * to pass the call on.
 */
class MockStub implements Stub {
  readonly mock = getRunner().createMock();
  /** Whether it was told what to do with every call, and not just with some. */
  answersAll = false;
  private readonly implementations: Callable[] = [];
  private passOn: ((args: unknown[]) => unknown) | undefined;

  /** @param real what the default runs when a user's implementation calls it after an `await` */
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

  /** Told of each method of the mock that the user calls. */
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
    // The runner's mock itself uses `Array#push` and the like: stubbing those must not loop.
    if (this.passOn && isBuiltIn(this.target)) return undefined;
    const { promisified, call } = invocation;
    call?.markStubbed(true);
    const declares = (fn: Callable): boolean => fn.length > args.length;
    const mayTake = (fn: Callable): boolean => declares(fn) || mayContain(fn, '...', 'arguments');
    if (call && isThen(call.spies[0]!))
      invocation.mayCallBack ||= this.implementations.some((fn) => fn.length > 0 || mayTake(fn));
    if (!promisified || !this.implementations.some(mayTake))
      return () => this.run(invocation, args, passOn);
    const isDeclared = this.implementations.some(declares);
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
      const standIn = quietly(() => [mock.getMockImplementation()].find(isClass));
      if (standIn) return construct(mock, args, standIn);
      const instance = create(newTarget.prototype as object);
      return apply(mock, instance, args) ?? instance;
    } finally {
      this.passOn = outer;
    }
  }
}

/** How one member is stubbed. The later stub is asked first, and passes on what it does not take. */
export class Stubs {
  private rules: RuleBook | undefined;
  /** Configured since the last `when`. */
  private newest: MockStub | undefined;
  private older: MockStub[] = [];
  /** A mock that only keeps the `mockName`, so that it follows the runner's own rules. */
  private named: { mock: RunnerMock; initial: string } | undefined;
  /** Undefined once the spy has ended: its rules then stay, to be asserted on. */
  private resets: number | undefined = resetCount();

  /** In the order in which they are asked. */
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

  /** The runner's mock, for the user to call that method of. */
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

  /** The rules, to add to. */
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

  /** Empties the mocks, which Vitest holds on to for good. */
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
