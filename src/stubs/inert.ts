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

/** Answers the calls of a double or a stub that no rule answers: with `undefined`, or if it is strict with an error. */
export class Inert implements Fallback {
  /** The tests that were running when the stub was made. An unexpected call fails these, if they still run. */
  private readonly makers: readonly object[];

  /** @param maker the function that the user called, which messages name */
  constructor(
    readonly isStrict: boolean,
    private readonly maker: 'mock' | 'stub',
  ) {
    this.makers = isStrict ? currentTests() : [];
  }

  answerFor(invocation: Invocation, args: unknown[]): Answer {
    const { call, real, self, newTarget } = invocation;
    const spy = call?.spies[0] as Spy | undefined;
    // If the member holds a function that has a stub of its own, the call goes on to that stub and its rules.
    const behind = this.maker === 'stub' && spy?.kind !== 'constructor' ? gateOf(real) : undefined;
    if (
      behind?.isLive &&
      behind.spy!.kind === 'function' &&
      behind.fallback &&
      (behind.fallback.isStrict || !this.isStrict)
    )
      return 'real';
    // A double's call is not marked as stubbed, as nobody could think that real code ran.
    const replacesRealMember = call && spy!.kind !== 'double';
    if (replacesRealMember) call.markStubbed(true);
    // An error's constructor runs, as an error with no message or stack would hide why the code threw it.
    const makesError = replacesRealMember && newTarget && isErrorClass(newTarget);
    if (call && !makesError && spy!.access !== 'set') noteDefault(call);
    return () => {
      if (call && this.isStrict) throw quietly(() => this.violation(call));
      // A flowing stream reads until it gets `null`, and would never stop.
      if (spy?.key === 'read' && isObject(self) && '_readableState' in self) return null;
      if (makesError) return callReal(invocation, args);
      return replacesRealMember && newTarget
        ? quietly(() => instanceOfHostClass(newTarget))
        : undefined;
    };
  }

  /** Makes the error for an unexpected call. The test fails with it even if the code catches it. */
  private violation(call: CallRecord): Error {
    const running = currentTests();
    const makers = running.filter((test) => this.makers.includes(test));
    const failing = makers.length > 0 ? makers : running;
    const error = errorAtUser(() => new Error(describeViolation(call, this.maker, failing.length)));
    failLater(failing, error);
    return error;
  }
}
