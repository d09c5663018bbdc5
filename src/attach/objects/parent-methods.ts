import { isRunnerMock } from '../../core/runner';
import { PrototypePatch } from '../../core/slots/prototype-patch';
import type { Member } from '../../core/slots/slot';
import { DirectGate } from '../../core/spies/gate';
import { Spy } from '../../core/spies/spy';
import { intrinsics } from '../../language/intrinsics';
import { chainOf, isFunction, ownValue, type Callable } from '../../language/reflection';
import { bodiesOf, codeIn, mayUseSuper, type Code } from '../../language/source/code-of';
import { mayContain } from '../../language/source/function-text';
import { isBuiltIn, isRootPrototype } from '../../language/source/kinds';
import { tick, type SuperListener } from './audience';
import type { Lineage } from './lineage';
import { openProperty, originalDescriptor, type SpiedProperty } from './spied-property';

const { hasOwn } = intrinsics;

/** The spy on an ancestor's implementation, for the target of the spy that lies below it. */
export class ParentSpy extends Spy {
  readonly kind = 'parent';
  readonly handle: Callable;

  constructor(
    readonly overrider: Spy,
    owner: object,
    real: Callable,
  ) {
    super(overrider.target, overrider.key, overrider.access, owner, real);
    this.handle = new DirectGate(this).proxy;
    if (overrider.snapshotsArgs) this.snapshotArgs();
    if (!overrider.isLive) this.end();
  }

  override defaultThis(): object {
    return this.target;
  }
}

export function isParentSpy(spy: Spy): spy is ParentSpy {
  return spy.kind === 'parent';
}

/** One ancestor's implementation of a spied member. It listens for calls from its construction on. */
export class ParentMethod implements SuperListener {
  readonly target: object;
  readonly owner: object;
  readonly home: object;
  readonly isInherited: boolean;
  readonly mayHoldGate: boolean;
  readonly since = tick();
  /** Undefined if a getter makes the method. */
  readonly real: Callable | undefined;
  readonly spies: ParentSpy[] = [];
  /** Undefined if calls of it cannot be seen. */
  private property: SpiedProperty | undefined;
  private between: PrototypePatch | undefined;
  private hadUnclearCall = false;

  constructor(
    readonly overrider: Spy,
    member: Member,
    { ancestors, home }: Lineage,
  ) {
    const real: unknown = member.descriptor[overrider.access];
    this.target = overrider.target;
    this.owner = member.owner;
    this.home = home;
    this.isInherited = member.owner === overrider.owner;
    this.mayHoldGate =
      this.isInherited || (overrider.owner === this.target && home !== this.target);
    this.real = isFunction(real) ? real : undefined;
    if (!this.real || (!isBuiltIn(this.owner) && this.listenAt(this.owner, member))) return;
    const child = [this.target, ...ancestors.slice(0, ancestors.indexOf(this.owner))].findLast(
      (link) => link === home || (link !== this.target && !isBuiltIn(link)),
    );
    if (child && (child === this.target || !isBuiltIn(child)))
      this.between = PrototypePatch.above(child);
    if (this.between) this.listenAt(this.between.object, member);
  }

  /** The spy that records the calls, made when first needed. */
  openSpy(): ParentSpy {
    const last = this.spies.at(-1);
    if (last && (last.isLive || !this.overrider.isLive)) return last;
    const spy = new ParentSpy(this.overrider, this.owner, this.real!);
    this.spies.push(spy);
    return spy;
  }

  noteUnclearCall(): void {
    this.hadUnclearCall = true;
  }

  /** Why super calls to it cannot be seen, if they cannot. */
  blindSpot(): string | undefined {
    if (!this.real) return 'a getter makes the method there';
    if (!this.property)
      return 'that prototype is frozen or built in, and nothing can be put in between';
    const name = String(this.overrider.key);
    const callsDirectly = (code: Code): boolean =>
      mayContain(code.fn, 'prototype') &&
      !!bodiesOf(code)?.some((body) => body.prototypeNames.has(name));
    if (this.between && codeIn(chainOf(this.target)).some(callsDirectly)) {
      return 'the override calls it directly, as ES5 code does, on a prototype that is built in or frozen';
    }
    return undefined;
  }

  /** Why some super calls to it may have been missed, if they may. */
  gap(): string | undefined {
    if (this.hadUnclearCall)
      return 'a call came there that may as well be through a reference taken before spying';
    const { patch } = this.property ?? {};
    if (!patch || !this.overrider.isLive || patch.isIntact()) return undefined;
    const cover = ownValue(patch.holder, patch.key);
    const isHarmless = isRunnerMock(cover) && (this.isInherited || cover.mock.calls.length === 0);
    return isHarmless ? undefined : 'that method has been replaced since';
  }

  end(): void {
    for (const spy of this.spies) spy.end();
    this.property?.removeListener(this.overrider.access, this);
    this.between?.release();
  }

  private listenAt(holder: object, member: Member): boolean {
    const property = openProperty(holder, member);
    if (property.addListener(this.overrider.access, this)) this.property = property;
    return this.property !== undefined;
  }
}

/** Starts to see the calls that the spy's target makes to its ancestors' implementations. */
export function listenToParents(spy: Spy, lineage: Lineage, isMade: boolean): ParentMethod[] {
  const { key, access } = spy;
  const { ancestors, home } = lineage;
  const parents: ParentMethod[] = [];
  for (const owner of ancestors) {
    if ((owner === spy.owner && (owner === home || isMade)) || !hasOwn(owner, key)) continue;
    const descriptor = originalDescriptor(owner, key);
    if (!descriptor) continue;
    if (!isFunction(descriptor[access]) && !(access === 'value' && descriptor.get)) break;
    // Many objects have a `toString`; few of them ask `Object.prototype` for its own.
    if (
      isRootPrototype(owner) &&
      ![spy.original, ...parents.map(({ real }) => real)].some(
        (real) => real && mayUseSuper(real, key),
      )
    )
      break;
    const isShared = isBuiltIn(owner);
    if (isShared && isBuiltIn(home) && spy.owner !== spy.target) break;
    parents.push(new ParentMethod(spy, { key, owner, descriptor }, lineage));
    if (isShared) break;
  }
  return parents;
}
