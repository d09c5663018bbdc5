import type { Gate } from '../../core/spies/gate';
import type { Spy } from '../../core/spies/spy';
import { intrinsics } from '../../language/intrinsics';
import type { Access, Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import type { Patch } from './patch';

const { getOwnPropertyDescriptor, getPrototypeOf } = intrinsics;

/** An ancestor's implementation of a member that is spied on further down. */
export interface SuperListener {
  readonly target: object;
  /** Holds the methods of the target's own class. */
  readonly home: object;
  /** The target runs this very implementation, so only `super.m()` in another method reaches it. */
  readonly isInherited: boolean;
  /** An ordinary read of the member may have given the ancestor's gate, before the target's shadow. */
  readonly mayHoldGate: boolean;
  /** When it began to listen, by `tick`. */
  readonly since: number;
  openSpy(): Spy;
  /** A call came that may or may not have been a super call. */
  noteUnclearCall(): void;
}

const clock = shared('audience-clock', () => ({ now: 0 }));

/** A time that orders gates and listeners. */
export function tick(): number {
  return ++clock.now;
}

/** Who listens to one use of a patched property: its calls, its reads or its writes. */
export class Audience {
  /** The spy on the holder itself. */
  spy: Spy | undefined;
  /** Those whose super calls arrive here, by their target. */
  listeners: Map<object, SuperListener> | undefined;
  /** The gates of instances that cannot take a property of their own, and so share this one. */
  guests: Map<unknown, Gate> | undefined;
  /** What a call runs, or undefined if that is inherited and must be looked up each time. */
  own: Callable | undefined;

  constructor(
    readonly patch: Patch,
    readonly access: Access,
  ) {}

  get isListening(): boolean {
    return this.spy !== undefined || (this.listeners?.size ?? 0) > 0;
  }

  inherited(): Callable {
    const { holder, key, member } = this.patch;
    let found: unknown;
    let owner = getPrototypeOf(holder);
    if (this.access === 'value') found = owner && (owner as Record<PropertyKey, unknown>)[key];
    for (; this.access !== 'value' && owner && !found; owner = getPrototypeOf(owner)) {
      found = getOwnPropertyDescriptor(owner, key)?.[this.access];
    }
    return (typeof found === 'function' ? found : member.descriptor[this.access]) as Callable;
  }

  setOwn(implementation: Callable | undefined): void {
    this.own = implementation;
  }

  setSpy(spy: Spy | undefined): void {
    this.spy = spy;
  }

  setGuest(holder: object, gate: Gate | undefined): void {
    if (gate) (this.guests ??= new Map()).set(holder, gate);
    else this.guests?.delete(holder);
  }

  addListener(listener: SuperListener): void {
    (this.listeners ??= new Map()).set(listener.target, listener);
  }

  removeListener(listener: SuperListener): void {
    if (this.listeners?.get(listener.target) === listener) this.listeners.delete(listener.target);
  }
}
