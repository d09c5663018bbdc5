import { currentSender } from '../../core/calls/senders';
import { isRunnerMock } from '../../core/runner';
import type { Member, Slot } from '../../core/slots/slot';
import { DirectGate } from '../../core/spies/gate';
import type { Spy } from '../../core/spies/spy';
import { chainOf, isFunction, type Callable } from '../../language/reflection';
import { bodiesOf, codeIn, superBodiesOf } from '../../language/source/code-of';
import { mayContain } from '../../language/source/function-text';
import { interceptorOf, pastInterceptor } from '../modules/loaded/interceptor';

/** Where an ancestor's implementation is watched for super calls: nowhere, if that cannot be done. */
export type Watched<Property = Slot> =
  Property | { readonly member: Member; readonly holder?: undefined };

/** Where a spied member stands in its hierarchy. */
interface MemberPosition {
  readonly target: object;
  /** Declares the implementation that the target runs. */
  readonly owner: object;
}

/**
 * Whether an ordinary read of the member may have given that ancestor's gate, before it was spied on.
 *
 * @param home holds the methods of the target's own class
 */
export function mayHoldGateOf(
  ancestor: object,
  { target, owner }: MemberPosition,
  home: object,
): boolean {
  return ancestor === owner || (owner === target && home !== target);
}

/** One ancestor's implementation of a spied member. It is made at the first super call or question. */
export class ParentMethod {
  readonly owner: object;
  /** The target runs this very implementation, so only `super.m()` in another method reaches it. */
  readonly isInherited: boolean;
  /** Undefined if a getter makes the method. */
  readonly real: Callable | undefined;
  /** Undefined if calls of it cannot be seen. */
  readonly slot: Slot | undefined;
  readonly spies: Spy[] = [];
  /** A call came that may or may not have been a super call. */
  hadUnclearCall = false;
  /** What had replaced it when the overrider was last called so. */
  cover: unknown;

  constructor(
    readonly overrider: Spy,
    readonly home: object,
    watched: Watched,
  ) {
    const slot = watched.holder && watched;
    const real: unknown = (slot?.before ?? watched.member.descriptor)[overrider.access];
    this.slot = slot;
    this.owner = slot?.before ? slot.holder : watched.member.owner;
    this.isInherited = this.owner === overrider.owner;
    this.real = isFunction(real) ? real : undefined;
  }

  /** The spy that records the calls, for the overrider's target. */
  openSpy(): Spy {
    const { overrider, owner } = this;
    const last = this.spies.at(-1);
    if (last && (last.isLive || !overrider.isLive)) return last;
    const { target, key, access } = overrider;
    const real = this.real!;
    // A handle shows what its original has, which for a mock would be the calls of all instances.
    const shown =
      isRunnerMock(real) && !interceptorOf(real) ? { [key](): void {} }[key as string]! : real;
    const gate = new DirectGate(
      { kind: 'parent', target, key, access, owner, overrider },
      shown,
      pastInterceptor(real),
    );
    gate.snapshotsArgs = overrider.gate.snapshotsArgs;
    if (!overrider.isLive) gate.end();
    this.spies.push(gate.spy!);
    return gate.spy!;
  }
}

/**
 * For a call that went round a shadow, where an older reference would do the same: only the source
 * can tell. Undefined if it cannot either.
 */
export function cameThroughSuper(
  receiver: object,
  key: PropertyKey,
  isInherited: boolean,
): boolean | undefined {
  const running = currentSender();
  const sender = running?.receiver === receiver ? running.spies[0]!.original : undefined;
  const code = codeIn(chainOf(receiver));
  const callers = code.filter((each) => superBodiesOf(each, key).length > 0);
  if (callers.some(({ fn }) => fn === sender)) return true;
  const takesReference = code.some(
    (each) =>
      mayContain(each.fn, String(key)) &&
      bodiesOf(each)?.some((body) => body.takenNames.has(String(key))),
  );
  if (takesReference) return callers.length > 0 ? undefined : false;
  // A compiler may have moved the sender's body to where we cannot read it.
  return callers.length > 0 || (isInherited && sender !== undefined) || undefined;
}
