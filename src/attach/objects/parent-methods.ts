import { currentSender } from '../../core/calls/senders';
import { isRunnerMock } from '../../core/runner';
import type { Member, Slot } from '../../core/slots/slot';
import { DirectGate } from '../../core/spies/gate';
import type { Spy } from '../../core/spies/spy';
import { chainOf, isFunction, type Callable } from '../../language/reflection';
import { bodiesOf, codeIn, superBodiesOf } from '../../language/source/code-of';
import { mayContain } from '../../language/source/function-text';
import { interceptorOf, pastInterceptor } from '../modules/loaded/interceptor';

/**
 * An ancestor's implementation of a spied member: the property in which we watch it for super
 * calls, or only the member if it cannot be watched.
 */
export type Watched<Property = Slot> =
  Property | { readonly member: Member; readonly holder?: undefined };

/** Where a spied member stands in its hierarchy. */
interface MemberPosition {
  readonly target: object;
  /** The object that declares the implementation which the target runs. */
  readonly owner: object;
}

/**
 * Whether the target may hold a reference to the gate in that ancestor's property. An ordinary
 * read, as in `emitter.on('x', this.m)`, may have given that gate before the target was spied on.
 *
 * @param home the object that holds the methods of the target's own class
 */
export function mayHoldGateOf(
  ancestor: object,
  { target, owner }: MemberPosition,
  home: object,
): boolean {
  return ancestor === owner || (owner === target && home !== target);
}

/**
 * One ancestor's implementation of a spied member. This record is made at the first super call, or
 * when a matcher or `superOf` first asks.
 */
export class ParentMethod {
  readonly owner: object;
  /**
   * The target inherits this implementation and has no override, so only a `super.m()` in another
   * method counts as a super call to it.
   */
  readonly isInherited: boolean;
  /** Undefined if a getter makes the method. */
  readonly real: Callable | undefined;
  /** The property in which the method is watched. Undefined if its calls cannot be seen. */
  readonly slot: Slot | undefined;
  readonly spies: Spy[] = [];
  /** Whether a call came that may or may not have been a super call. */
  hadUnclearCall = false;
  /**
   * What had replaced this method in its property, the last time that the override was called while
   * it was replaced.
   */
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

  /** The spy that records the super calls which the overrider's target makes to this method. */
  openSpy(): Spy {
    const { overrider, owner } = this;
    const last = this.spies.at(-1);
    if (last && (last.isLive || !overrider.isLive)) return last;
    const { target, key, access } = overrider;
    const real = this.real!;
    // A handle shows the properties of its original. If the original is a mock, those would be the
    // calls of all instances, so an empty function takes its place.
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
 * Whether a call that reached an ancestor's gate, past the receiver's own property, was
 * `super.m()`. A reference taken before spying would arrive the same way, so only the source of the
 * receiver's classes can tell. Undefined if the source does not tell either.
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
