import { tick, type SuperListener } from '../handles/audience';
import { DirectGate } from '../handles/gate';
import { Spy } from '../handles/spy';
import { intrinsics } from '../language/intrinsics';
import { isFunction, type Callable } from '../language/reflection';
import type { Lineage } from '../patching/lineage';
import type { Member } from '../patching/patch';
import { PrototypePatch } from '../patching/prototype-patch';
import { sourceOf } from '../source/function-text';
import { isBuiltIn, isRootPrototype } from '../source/kinds';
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
  readonly since = tick();
  /** Undefined if a getter makes the method. */
  readonly real: Callable | undefined;
  readonly spies: ParentSpy[] = [];
  /** Undefined if calls of it cannot be seen. */
  private property: SpiedProperty | undefined;
  private between: PrototypePatch | undefined;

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

  /** Why super calls to it may go unseen, if they may. */
  blindSpot(): string | undefined {
    const { key, original } = this.overrider;
    if (!this.real) return 'a getter makes the method there';
    if (!this.property)
      return 'that prototype is frozen or built in, and nothing can be put in between';
    if (this.between && sourceOf(original).includes(`.prototype.${String(key)}.`)) {
      return 'the override calls it directly, as ES5 code does, on a prototype that is built in or frozen';
    }
    return undefined;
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
export function listenToParents(spy: Spy, lineage: Lineage): ParentMethod[] {
  const { key, access } = spy;
  const { ancestors, home } = lineage;
  const parents: ParentMethod[] = [];
  for (const owner of ancestors) {
    if ((owner === spy.owner && owner === home) || !hasOwn(owner, key)) continue;
    const descriptor = originalDescriptor(owner, key);
    if (!descriptor) continue;
    if (!isFunction(descriptor[access]) && !(access === 'value' && descriptor.get)) break;
    // Many objects have a `toString`; few of them ask `Object.prototype` for its own.
    if (
      isRootPrototype(owner) &&
      ![spy.original, ...parents.map(({ real }) => real)].some(mayCallSuper)
    )
      break;
    const isShared = isBuiltIn(owner);
    if (isShared && isBuiltIn(home) && spy.owner !== spy.target) break;
    parents.push(new ParentMethod(spy, { key, owner, descriptor }, lineage));
    if (isShared) break;
  }
  return parents;
}

function mayCallSuper(real: Callable | undefined): boolean {
  return real !== undefined && /super|_get\(|Object\.prototype/i.test(sourceOf(real));
}
