import type { AsyncLocalStorage } from 'node:async_hooks';
import { intrinsics } from '../../language/intrinsics';
import { activity, quietly } from '../../language/quiet';
import type { Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { getRunner } from '../runner';
import type { CallRecord } from './call';
import { bindFakeTimers, fakeTimers, releaseFakeTimers } from './fake-timers';

const { apply } = intrinsics;

interface Tracking {
  isOn: boolean;
  store?: AsyncLocalStorage<CallRecord | undefined> | undefined;
  /** Without a store: the running call, and the stretch of synchronous code of each call. */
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
 * Makes `call` the sender of what runs, and of what is scheduled, until `setSender` is told otherwise.
 *
 * @param isSlowAnyway it has a site, beside which a thorough look for fake clocks costs little
 */
export function enterCall(call: CallRecord, isSlowAnyway: boolean): void {
  if (!tracking.isOn) startTracking();
  if (call.sender?.result.type !== 'incomplete') bindFakeTimers(bindToSender, isSlowAnyway);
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

/** An enabled store slows every promise on Node 20, so it is on only while there are spies. */
export function stopTracking(): void {
  if (!tracking.isOn) return;
  tracking.isOn = false;
  tracking.store?.disable();
  releaseFakeTimers();
}

/** Why `later`, which has no sender, may yet stem from `earlier`; undefined if it cannot. */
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
