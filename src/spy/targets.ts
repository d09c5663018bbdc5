import { stopTracking } from '../calls/senders';
import { shared } from '../calls/shared';
import { afterEachScope, disown, own, ownedItems, type Owned } from './lifetime';
import type { Access, MemberSpy } from './member-spy';
import { followRestoreAllMocks } from './restore-signal';

/** What is known about one object, class or prototype while it is spied on. */
export interface Target {
  readonly spies: Set<MemberSpy>;
  /** Present while `spy()`, not just `spyOn()`, is in force. */
  whole?: Owned | undefined;
  isDouble?: boolean;
  /** For a double: the handle of a member, made now if need be. */
  addMember?: (key: string | symbol, access: Access) => unknown;
  /** Names of the methods that `spy()` had to leave out. */
  locked?: Set<string>;
}

interface Registry {
  live: WeakMap<object, Target>;
  /** Spies restored in this test, whose history can still be read through their object. */
  restored: WeakMap<object, MemberSpy[]>;
  /** For the messages: objects that were spied on once, and why a function could not be. */
  formerTargets: WeakSet<object>;
  refusals: WeakMap<object, Error>;
}

const registry = shared<Registry>('targets', () => ({
  live: new WeakMap(),
  restored: new WeakMap(),
  formerTargets: new WeakSet(),
  refusals: new WeakMap(),
}));

export const { formerTargets, refusals } = registry;

afterEachScope('targets', () => (registry.restored = new WeakMap()));

export function targetOf(object: object): Target | undefined {
  return registry.live.get(object);
}

export function openTarget(object: object): Target {
  let target = targetOf(object);
  if (!target) {
    registry.live.set(object, (target = { spies: new Set() }));
    registry.restored.delete(object);
  }
  return target;
}

/** Ties an item to the running test, or else to the file. */
export function adopt(item: Owned): void {
  followRestoreAllMocks();
  own(item);
}

export function release(item: Owned): void {
  if (disown(item)) stopTracking();
}

export function register(spy: MemberSpy): void {
  openTarget(spy.target).spies.add(spy);
  adopt(spy);
}

export function unregister(spy: MemberSpy): void {
  const target = targetOf(spy.target)!;
  const restored = registry.restored.get(spy.target);
  if (restored) restored.push(spy);
  else registry.restored.set(spy.target, [spy]);
  target.spies.delete(spy);
  release(spy);
  if (target.spies.size > 0) return;
  target.whole?.end();
  close(spy.target);
}

/** Notes that the whole object is spied on, even if it has no method at all. */
export function markWhole(object: object): Target {
  const target = openTarget(object);
  if (target.whole) return target;
  const end = (): void => {
    if (target.whole !== mark) return;
    target.whole = undefined;
    release(mark);
    if (target.spies.size === 0) close(object);
  };
  const mark: Owned = { target: object, end, restore: end };
  adopt((target.whole = mark));
  return target;
}

/** The spies on an object, restored ones of this test too, each followed by its super spies. */
export function spiesOn(object: object): MemberSpy[] {
  const spies = [...(registry.restored.get(object) ?? []), ...(targetOf(object)?.spies ?? [])];
  return spies.flatMap((spy) => [spy, ...(spy.superSpies ?? [])]);
}

/** Every object, class, prototype and double that is spied on now. */
export function allTargets(): object[] {
  return [...new Set(ownedItems().map((item) => item.target))];
}

function close(object: object): void {
  registry.live.delete(object);
  formerTargets.add(object);
}
