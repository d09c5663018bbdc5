import { intrinsics } from '../../language/intrinsics';
import { isFunction, isObject, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { isRunnerMock } from '../runner';

// Keeps track of senders under fake timers. A fake clock runs its callbacks from whichever code
// advances it, so the async context of the code that scheduled them is lost. Both runners use
// @sinonjs/fake-timers, whose global functions have a `clock` and forward to its methods. We bind
// callbacks in those methods, and leave the globals alone.

const { apply, globals } = intrinsics;

const GLOBAL_SCHEDULERS = [
  'setTimeout',
  'setInterval',
  'setImmediate',
  'requestAnimationFrame',
  'requestIdleCallback',
  'queueMicrotask',
];
const CLOCK_SCHEDULERS = [...GLOBAL_SCHEDULERS, 'nextTick'];

type Clock = Record<string, unknown>;
type Scheduler = { clock?: unknown } | undefined;

const { process } = globals as { process?: { nextTick?: object } };

const timers = shared<{
  seen?: Scheduler;
  seenTick?: unknown;
  isLegacy: boolean;
  clock?: Clock | undefined;
  originals: Clock;
}>('fake-timers', () => ({ isLegacy: false, originals: {} }));

/** Whether Jest's legacy fake timers were installed when `bindFakeTimers` last checked. */
export const fakeTimers: { readonly isLegacy: boolean } = timers;

/**
 * Makes the installed fake clock, if any, pass its callbacks through `bind`. To save time, a clock
 * that leaves `setTimeout` and `nextTick` real is looked for only if `thorough` is set.
 */
export function bindFakeTimers(bind: (callback: Callable) => Callable, thorough: boolean): void {
  const schedulers = globals as Record<string, Scheduler>;
  const setTimeout = schedulers.setTimeout;
  const nextTick: Scheduler = process?.nextTick;
  if (setTimeout === timers.seen && nextTick === timers.seenTick && !thorough) return;
  timers.seen = setTimeout;
  timers.seenTick = nextTick;
  timers.isLegacy = isRunnerMock(setTimeout) && isRunnerMock(nextTick);
  let clock = nextTick?.clock;
  for (const name of GLOBAL_SCHEDULERS) clock ??= schedulers[name]?.clock;
  if (isObject(clock) && clock !== timers.clock) bindClock(clock as Clock, bind);
}

export function releaseFakeTimers(): void {
  if (timers.clock) Object.assign(timers.clock, timers.originals);
  timers.clock = timers.seen = undefined;
  timers.originals = {};
}

function bindClock(clock: Clock, bind: (callback: Callable) => Callable): void {
  const { seen } = timers;
  releaseFakeTimers();
  timers.seen = seen;
  timers.clock = clock;
  for (const name of CLOCK_SCHEDULERS) {
    const schedule = clock[name];
    if (!isFunction(schedule)) continue;
    timers.originals[name] = schedule;
    // A Proxy keeps the properties of the function, which the clock needs to uninstall itself.
    clock[name] = new Proxy(schedule, {
      apply(target, self, args: unknown[]): unknown {
        if (isFunction(args[0])) args[0] = bind(args[0]);
        return apply(target, self, args);
      },
    });
  }
}
