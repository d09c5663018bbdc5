import type { AsyncLocalStorage } from 'node:async_hooks';
import { intrinsics } from '../../language/intrinsics';
import { activity, quietly } from '../../language/quiet';
import type { Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { getRunner } from '../runner';
import type { CallRecord } from './call';
import { bindFakeTimers, fakeTimers, releaseFakeTimers } from './fake-timers';

// Tracks which spied call the running code belongs to. That call is the sender of any call that the
// code makes. In Node, an AsyncLocalStorage carries it across `await` and timers.

const { apply } = intrinsics;

interface Tracking {
  isOn: boolean;
  store?: AsyncLocalStorage<CallRecord | undefined> | undefined;
  /**
   * Used where there is no AsyncLocalStorage. `current` is the running call. A stretch is a token
   * for one run of synchronous code, and `stretches` has the one in which each call started.
   */
  current?: CallRecord | undefined;
  stretch?: object | undefined;
  stretches: WeakMap<CallRecord, object>;
  underLegacyTimers: WeakSet<CallRecord>;
}

const tracking = shared<Tracking>('senders', () => ({
  isOn: false,
  stretches: new WeakMap(),
  underLegacyTimers: new WeakSet(),
}));

/** The spied call that the running code belongs to. */
export function currentSender(): CallRecord | undefined {
  return tracking.store ? tracking.store.getStore() : tracking.current;
}

/**
 * Makes `call` the sender of all code that runs or is scheduled, until the next `setSender`.
 *
 * @param hasSite whether the call captures a stack. If so it is slow anyway, and a thorough search
 * for fake clocks adds little.
 */
export function enterCall(call: CallRecord, hasSite: boolean): void {
  if (!tracking.isOn) startTracking();
  if (call.sender?.result.type !== 'incomplete') bindFakeTimers(bindToSender, hasSite);
  if (fakeTimers.isLegacy) tracking.underLegacyTimers.add(call);
  if (tracking.store) return tracking.store.enterWith(call);
  tracking.stretches.set(call, currentStretch());
  tracking.current = call;
}

export function setSender(sender: CallRecord | undefined): void {
  const { store } = tracking;
  if (!store) return void (tracking.current = sender);
  store.enterWith(sender);
  // The call may have restored the last spy, and entering the store has just enabled it again.
  if (!tracking.isOn) store.disable();
}

function startTracking(): void {
  const hooks = getRunner().coreModule('async_hooks');
  tracking.store ??= hooks && new hooks.AsyncLocalStorage();
  tracking.isOn = true;
}

/**
 * Stops tracking when the last spy ends, because an enabled store slows every promise on Node 20.
 */
export function stopTracking(): void {
  if (!tracking.isOn) return;
  tracking.isOn = false;
  tracking.store?.disable();
  releaseFakeTimers();
}

/**
 * Explains why `later`, which has no sender, may still have been caused by `earlier`. Undefined if
 * it cannot have been.
 */
export function untrackedPath(earlier: CallRecord, later: CallRecord): string | undefined {
  if (tracking.underLegacyTimers.has(earlier)) {
    return "Jest's legacy fake timers lose the sender. Use the modern fake timers.";
  }
  if (tracking.stretches.get(earlier) !== tracking.stretches.get(later)) {
    return (
      'There is no AsyncLocalStorage here, so the sender is lost at an await or a timer. ' +
      'Run this test in Node, or assert on the order of the calls.'
    );
  }
  return undefined;
}

function currentStretch(): object {
  if (!tracking.stretch) {
    tracking.stretch = {};
    void Promise.resolve().then(() => (tracking.stretch = undefined));
  }
  return tracking.stretch;
}

function bindToSender(callback: Callable): Callable {
  const scheduler = quietly(currentSender);
  return function (this: unknown, ...args: unknown[]): unknown {
    if (!tracking.isOn || activity.quiet) return apply(callback, this, args);
    const outer = quietly(currentSender);
    quietly(() => setSender(scheduler));
    try {
      return apply(callback, this, args);
    } finally {
      quietly(() => setSender(outer));
    }
  };
}
