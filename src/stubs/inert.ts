import { callReal, type Answer, type Invocation } from '../core/answers/answer';
import type { CallRecord } from '../core/calls/call';
import { noteDefault } from '../core/journal';
import { currentTests, failLater } from '../core/scopes';
import { gateOf } from '../core/spies/handles';
import type { Fallback, Spy } from '../core/spies/spy';
import { quietly } from '../language/quiet';
import { isObject } from '../language/reflection';
import { isErrorClass } from '../language/source/kinds';
import { errorAtUser } from '../text/user-stack';
import { instanceOfHostClass } from './host-instance';
import { describeViolation } from './violation';

/** What answers a call of a double or a stub that no rule does. */
export class Inert implements Fallback {
  /** The tests that ran when it was made. */
  private readonly makers: readonly object[];

  /** @param maker the function that made it, for the messages */
  constructor(
    readonly isStrict: boolean,
    private readonly maker: 'mock' | 'stub',
  ) {
    this.makers = isStrict ? currentTests() : [];
  }

  answerFor(invocation: Invocation, args: unknown[]): Answer {
    const { call, real, self, newTarget } = invocation;
    const spy = call?.spies[0] as Spy | undefined;
    // The member holds a function that is stubbed itself, whose spy and rules are to get the call.
    const behind = this.maker === 'stub' && spy?.kind !== 'constructor' ? gateOf(real) : undefined;
    if (
      behind?.isLive &&
      behind.spy!.kind === 'function' &&
      behind.fallback &&
      (behind.fallback.isStrict || !this.isStrict)
    )
      return 'real';
    // A double has nothing real that the call could be taken to have run.
    const isReal = call && spy!.kind !== 'double';
    if (isReal) call.markStubbed(true);
    // An error with no message, stack or fields would hide why the code threw it.
    const makesError = isReal && newTarget && isErrorClass(newTarget);
    if (call && !newTarget && spy!.access !== 'set') noteDefault(call);
    return () => {
      if (call && this.isStrict) throw quietly(() => this.violation(call));
      // A flowing stream reads until it gets `null`, and would never stop.
      if (spy?.key === 'read' && isObject(self) && '_readableState' in self) return null;
      if (makesError) return callReal(invocation, args);
      return isReal && newTarget ? quietly(() => instanceOfHostClass(newTarget)) : undefined;
    };
  }

  /** The error for an unexpected call, which fails the test whoever catches it. */
  private violation(call: CallRecord): Error {
    const running = currentTests();
    const makers = running.filter((test) => this.makers.includes(test));
    const suspects = makers.length > 0 ? makers : running;
    const error = errorAtUser(
      () => new Error(describeViolation(call, this.maker, suspects.length)),
    );
    failLater(suspects, error);
    return error;
  }
}
