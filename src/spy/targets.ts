import type { Scope } from '../calls/runner';
import { stopTracking } from '../calls/senders';
import { shared } from '../calls/shared';
import { afterEachScope, currentScope, disown, own, ownedItems, type Owned } from './lifetime';
import type { Access, MemberSpy } from './member-spy';
import { followRestoreAllMocks } from './restore-signal';
import type { SpyOptions } from './selection';

/** The spies that one scope, the tests or the file, has put on one object. */
class Lease implements Owned {
  /** Restored ones too, whose history can still be read through the object. */
  readonly spies: MemberSpy[] = [];
  liveCount = 0;
  /** The options of each `spy()` that is in force; none if there was only `spyOn()`. */
  readonly selections: SpyOptions[] = [];

  constructor(
    readonly target: object,
    readonly scope: Scope,
  ) {}

  restore(): void {
    this.end();
  }

  end(): void {
    // Newest first, which is the order in which the engine can drop properties cheaply.
    for (let index = this.spies.length - 1; index >= 0; index--) this.spies[index]!.end();
    close(this);
  }
}

/** What is known about one object, class or prototype while it is spied on. */
export interface Target {
  readonly leases: Lease[];
  /** Set for what `mock()` made, which has no lease. */
  readonly double?: Owned & {
    readonly spies: readonly MemberSpy[];
    /** The handle of a member, made now if need be. */
    readonly addMember: (key: string | symbol, access: Access) => unknown;
  };
}

interface Registry {
  live: WeakMap<object, Target>;
  /** The spies of leases that were closed in this test. */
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

export function registerDouble(double: NonNullable<Target['double']>): void {
  registry.live.set(double.target, { leases: [], double });
}

/** The lease of the running test, or else of the file. */
export function leaseOn(object: object): Lease {
  let target = targetOf(object);
  if (!target) {
    registry.live.set(object, (target = { leases: [] }));
    registry.restored.delete(object);
  }
  const scope = currentScope();
  for (const lease of target.leases) if (lease.scope === scope) return lease;
  const lease = new Lease(object, scope);
  target.leases.push(lease);
  adopt(lease);
  return lease;
}

/** Ties an item to the running test, or else to the file. */
export function adopt(item: Owned): void {
  followRestoreAllMocks();
  own(item);
}

export function release(item: Owned): void {
  if (disown(item)) stopTracking();
}

/** Lists a new spy. When it ends, `undo` takes it off its object. */
export function register(spy: MemberSpy, undo: (spy: MemberSpy) => void): void {
  const lease = leaseOn(spy.target);
  lease.spies.push(spy);
  lease.liveCount++;
  spy.onEnd = (): void => {
    undo(spy);
    if (--lease.liveCount === 0) close(lease);
  };
}

/** The spies on an object, restored ones of this test too, each followed by its super spies. */
export function spiesOn(object: object): MemberSpy[] {
  const target = targetOf(object);
  const lists = [
    registry.restored.get(object),
    target?.double?.spies,
    ...(target?.leases ?? []).map((lease) => lease.spies),
  ];
  return lists.flatMap((spies) => spies ?? []).flatMap((spy) => [spy, ...(spy.superSpies ?? [])]);
}

/** Every object, class, prototype and double that is spied on now. */
export function allTargets(): object[] {
  return [...new Set(ownedItems().map((item) => item.target))];
}

function close(lease: Lease): void {
  const { target: object } = lease;
  const target = targetOf(object);
  if (!target?.leases.includes(lease)) return;
  target.leases.splice(target.leases.indexOf(lease), 1);
  registry.restored.set(object, registry.restored.get(object)?.concat(lease.spies) ?? lease.spies);
  release(lease);
  if (target.leases.length > 0 || target.double) return;
  registry.live.delete(object);
  formerTargets.add(object);
}
