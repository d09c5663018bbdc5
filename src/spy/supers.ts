import { intrinsics } from '../calls/quiet';
import { isFunction, sourceOf, type Callable } from '../calls/reflection';
import { isBuiltIn, isRootPrototype } from './built-ins';
import { linkAbove, type Link } from './link';
import { MemberSpy } from './member-spy';
import type { Lineage, Member } from './members';
import { originalDescriptor, patchFor } from './patch';
import { directRoute } from './route';
import type { Site } from './site';
import { Wrapper } from './wrapper';

const { hasOwn } = intrinsics;

/** One ancestor's implementation of a spied member. */
export interface ParentLevel {
  readonly spy: MemberSpy;
  readonly owner: object;
  readonly home: object;
  readonly real: Callable | undefined;
  /** The spy runs this very implementation, so only `super.m()` in another method reaches it. */
  readonly isInherited: boolean;
  /** Undefined if calls of it cannot be seen. */
  site?: Site;
  link?: Link | undefined;
  since: number;
}

/** Starts to see the calls that the spy's target makes to its ancestors' implementations. */
export function watchSupers(spy: MemberSpy, { ancestors, home }: Lineage): void {
  const { key, access } = spy;
  for (let index = 0; index < ancestors.length; index++) {
    const owner = ancestors[index]!;
    const isInherited = owner === spy.owner;
    if ((isInherited && owner === home) || !hasOwn(owner, key)) continue;
    const descriptor = originalDescriptor(owner, key);
    if (!descriptor) continue;
    const real: unknown = descriptor[access];
    if (!isFunction(real) && !(access === 'value' && descriptor.get)) return;
    // Many objects have a `toString`; few of them ask `Object.prototype` for its own.
    if (isRootPrototype(owner) && !mayCallSuper(spy)) return;

    const level: ParentLevel = {
      spy,
      owner,
      home,
      isInherited,
      since: 0,
      real: isFunction(real) ? real : undefined,
    };
    const member = { key, owner, descriptor };
    const isShared = isBuiltIn(owner);
    if (isShared && isBuiltIn(home) && spy.owner !== spy.target) return;
    (spy.levels ??= []).push(level);
    if (level.real && (isShared || !watchAt(owner, member, level))) {
      watchThroughLink([spy.target, ...ancestors.slice(0, index)], member, level);
    }
    if (isShared) return;
  }
}

export function unwatchSupers(spy: MemberSpy): void {
  for (const level of spy.levels ?? []) {
    level.site?.unwatch(level);
    level.site?.patch.sync();
    level.link?.release();
  }
}

/** The spy that records the calls of that implementation, made when first needed. */
export function superSpyAt({ spy: overrider, owner, real }: ParentLevel): MemberSpy {
  const existing = overrider.superSpies?.findLast((spy) => spy.owner === owner);
  if (existing && (existing.isLive || !overrider.isLive)) return existing;
  const spy = new MemberSpy(overrider.target, overrider.key, overrider.access, owner);
  spy.overrider = overrider;
  spy.isLive = overrider.isLive;
  spy.snapshotArgs = overrider.snapshotArgs;
  new Wrapper(real!, directRoute(real!), spy).defaultThis = overrider.target;
  (overrider.superSpies ??= []).push(spy);
  return spy;
}

/** Why super calls to that level may go unseen, if they may. */
export function blindSpotAt({ site, link, real, spy }: ParentLevel): string | undefined {
  if (!real) return 'a getter makes the method there';
  if (!site) return 'that prototype is frozen or built in, and nothing can be put in between';
  const direct = `.prototype.${String(spy.key)}.`;
  if (link && sourceOf(spy.wrapper.original).includes(direct)) {
    return 'the override calls it directly, as ES5 code does, on a prototype that is built in or frozen';
  }
  return undefined;
}

function watchAt(holder: object, member: Member, level: ParentLevel): boolean {
  const site = patchFor(holder, member).site(level.spy.access);
  site.watch(level);
  if (site.patch.sync()) {
    level.site = site;
    return true;
  }
  site.unwatch(level);
  site.patch.sync();
  return false;
}

function watchThroughLink(below: object[], member: Member, level: ParentLevel): void {
  const child = below.findLast(
    (link) => link === level.home || (link !== level.spy.target && !isBuiltIn(link)),
  );
  const isOwnedByUser = child && (child === level.spy.target || !isBuiltIn(child));
  level.link = isOwnedByUser ? linkAbove(child) : undefined;
  if (level.link) watchAt(level.link.object, member, level);
}

function mayCallSuper({ wrapper, levels }: MemberSpy): boolean {
  const implementations = [wrapper.original, ...(levels ?? []).map((level) => level.real)];
  return implementations.some(
    (real) => real && /super|_get\(|Object\.prototype/i.test(sourceOf(real)),
  );
}
