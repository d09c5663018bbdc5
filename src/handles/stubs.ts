import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import type { Callable } from '../language/reflection';
import { getRunner, type RunnerMock } from '../record/runner';
import { isClass } from '../source/kinds';
import { RuleBook, type Invocation } from './rules';

const { apply, construct, create } = intrinsics;

type Next = (args: unknown[]) => unknown;

/**
 * How one member is stubbed. `mockReturnValue` and its kin act on a mock of the runner, whose
 * default implementation is ours: the `when` rules, and then whatever would have run anyway.
 */
export class Stubs {
  private rules: RuleBook | undefined;
  private mock: RunnerMock | undefined;
  /** Until the user touches the mock, calls need not go through it. */
  private isMockInUse = false;
  private running: { invocation: Invocation; next: Next } | undefined;
  private readonly fallback: Callable;
  /** What the fallback runs when a user's implementation calls it after an `await`. */
  private real: ((self: unknown, args: unknown[]) => unknown) | undefined;

  constructor() {
    const answer = (self: unknown, args: unknown[]): unknown =>
      this.running
        ? this.answerByRules(this.running.invocation, args, this.running.next)
        : this.real?.(self, args);
    this.fallback = function (this: unknown, ...args: unknown[]): unknown {
      return answer(this, args);
    };
  }

  /** Whether the runner's mock is answering a call right now. */
  get isInsideMock(): boolean {
    return this.running !== undefined;
  }

  /** The runner's mock, for the user to configure. */
  openMock(real: (self: unknown, args: unknown[]) => unknown): RunnerMock {
    const mock = this.followReset();
    this.isMockInUse = true;
    this.real = real;
    return mock;
  }

  /** The rules, to add to. They win over what the mock was told before. */
  openRules(memberName: string): RuleBook {
    const mock = this.followReset();
    if (this.isMockInUse) {
      if (mock.getMockImplementation() !== this.fallback) this.rules = undefined;
      mock.mockReset();
      mock.mockImplementation(this.fallback);
      this.isMockInUse = false;
    }
    return (this.rules ??= new RuleBook(memberName));
  }

  currentRules(): RuleBook | undefined {
    if (this.mock) this.followReset();
    return this.rules;
  }

  answer(invocation: Invocation, args: unknown[], next: Next): unknown {
    const mock = this.mock && quietly(() => this.followReset());
    if (!mock || !this.isMockInUse) return this.answerByRules(invocation, args, next);
    const outer = this.running;
    this.running = { invocation, next };
    invocation.call.markStubbed(true);
    try {
      const { newTarget } = invocation;
      if (!newTarget) return apply(mock, invocation.self, args);
      const standIn = quietly(() => [mock.getMockImplementation()].find(isClass));
      if (standIn) return construct(mock, args, standIn);
      const instance = create(newTarget.prototype as object);
      return apply(mock, instance, args) ?? instance;
    } finally {
      this.running = outer;
    }
  }

  reset(): void {
    this.release();
    this.rules = undefined;
  }

  /** Empties the mock, which Vitest holds on to for good. The rules stay, to be asserted on. */
  release(): void {
    this.mock?.mockReset();
    this.mock = undefined;
    this.isMockInUse = false;
  }

  private answerByRules(invocation: Invocation, args: unknown[], next: Next): unknown {
    const action = quietly(() => this.rules?.take(args));
    invocation.call.markStubbed(action !== undefined && !action.isReal);
    return action ? action.run(invocation, invocation.call.receiver, args) : next(args);
  }

  /** A reset by the runner shows as a mock that has lost its implementation. */
  private followReset(): RunnerMock {
    const mock = (this.mock ??= getRunner().createMock());
    if (mock.getMockImplementation() === undefined) {
      this.rules = undefined;
      this.isMockInUse = false;
      mock.mockImplementation(this.fallback);
    }
    return mock;
  }
}
