import { shared } from '../language/shared';
import { on } from './lifecycle';
import { own } from './restore-all';
import type { Scope } from './runner';
import { currentScope, disown, ownedItems, type Owned } from './scopes';
import type { Spy, SpyGate } from './spies/spy';

// Keeps track of which objects are spied on. A target is the set of spies that one scope has put on
// one object.

/** The spies on one object that begin and end together. */
export interface Target extends Owned {
  readonly kind: 'real' | 'double';
  /** Includes restored gates, whose history can still be read through the object. */
  readonly gates: readonly SpyGate[];
}

/** Tells whether the options of one `spy()` call select a member. */
type Selection = (key: PropertyKey) => boolean;

/** The spies that one scope has put on a real object, class or prototype. */
export class RealTarget implements Target {
  readonly kind = 'real';
  readonly gates: SpyGate[] = [];
  readonly selections: Selection[] = [];
  /** The classes and objects that were stubbed along with this object, and count as part of it. */
  readonly parts: object[] = [];
  private liveCount = 0;

  constructor(
    readonly object: object,
    readonly scope: Scope,
  ) {}

  add(gate: SpyGate): void {
    this.gates.push(gate);
    this.liveCount++;
    gate.ownedBy = this;
  }

  noteEnd(): void {
    if (--this.liveCount === 0) this.close();
  }

  restore(): void {
    this.end();
  }

  end(): void {
    // End the newest first, because V8 deletes properties cheaply only in that order.
    for (let index = this.gates.length - 1; index >= 0; index--) this.gates[index]!.end();
    this.close();
  }

  private close(): void {
    const { object } = this;
    const all = targetsOf(object);
    if (!all.includes(this)) return;
    const others = all.filter((target) => target !== this);
    registry.restored.set(object, [...(registry.restored.get(object) ?? []), this]);
    registry.live.set(object, others);
    disown(this);
  }
}

interface Registry {
  /** The targets of each object. An empty list means that the object was spied on earlier. */
  readonly live: WeakMap<object, readonly Target[]>;
  /** The targets that were closed in this test. */
  restored: WeakMap<object, RealTarget[]>;
}

const registry = shared<Registry>('targets', () => ({
  live: new WeakMap(),
  restored: new WeakMap(),
}));

on('scopeEnd', 'targets', () => (registry.restored = new WeakMap()));

export function register(target: Target): void {
  registry.live.set(target.object, [...targetsOf(target.object), target]);
}

export function targetsOf(object: object): readonly Target[] {
  return registry.live.get(object) ?? [];
}

export function realTargetsOf(object: object): RealTarget[] {
  return targetsOf(object).filter(isReal);
}

function isReal(target: Target): target is RealTarget {
  return target.kind === 'real';
}

export function isTarget(object: object): boolean {
  return targetsOf(object).length > 0;
}

export function doubleOf(object: object): Target | undefined {
  return targetsOf(object).find((target) => target.kind === 'double');
}

export function isFormerTarget(object: object): boolean {
  return registry.live.get(object)?.length === 0;
}

/**
 * Marks an object as formerly spied on. Restoring a function twice is then allowed, even though the
 * second call gets the real function.
 */
export function rememberAsFormer(object: object): void {
  if (!isTarget(object)) registry.live.set(object, []);
}

/** Finds or creates the object's target for the scope: the running test, or else the file. */
export function openTarget(object: object, scope = currentScope()): RealTarget {
  for (const target of targetsOf(object))
    if (isReal(target) && target.scope === scope) return target;
  if (!isTarget(object)) registry.restored.delete(object);
  const target = new RealTarget(object, scope);
  register(target);
  own(target, scope);
  return target;
}

/** Adds each gate that has no owner yet to a target, so that it ends with the scope. */
export function keep(gates: readonly SpyGate[], scope = currentScope()): void {
  let target: RealTarget | undefined;
  for (let index = 0; index < gates.length; index++) {
    const gate = gates[index]!;
    if (gate.ownedBy) continue;
    if (target?.object !== gate.target) target = openTarget(gate.target, scope);
    target.add(gate);
  }
}

/**
 * The spies on an object, including those restored in this test. Each is followed by its super
 * spies.
 */
export function spiesOn(object: object): Spy[] {
  return [...(registry.restored.get(object) ?? []), ...targetsOf(object)]
    .flatMap(({ gates }) => gates)
    .flatMap((gate) => [gate.spy!, ...gate.superSpies]);
}

export function stubbedPartsOf(object: object): object[] {
  return [...(registry.restored.get(object) ?? []), ...realTargetsOf(object)].flatMap(
    ({ parts }) => parts,
  );
}

/** Every object, class, prototype and double that is spied on now. */
export function allTargets(): object[] {
  return [...new Set(ownedItems().map((item) => item.object))];
}
