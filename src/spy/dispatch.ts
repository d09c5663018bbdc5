import type { CallRecord } from '../calls/call';
import { intrinsics } from '../calls/quiet';
import {
  isBound,
  isFunction,
  isObject,
  ownValue,
  sourceOf,
  type Callable,
} from '../calls/reflection';
import { currentSender } from '../calls/senders';
import type { MemberSpy } from './member-spy';
import { homeOf } from './members';
import { originalDescriptor } from './patch';
import type { Plan } from './route';
import type { Site } from './site';
import { superSpyAt, type ParentLevel } from './supers';
import type { Wrapper } from './wrapper';
import { unwrap } from './wrapper-of';

const { getPrototypeOf, hasOwn } = intrinsics;

const NOBODY: readonly MemberSpy[] = [];

/**
 * Decides who sees a call that came in at `entry`.
 *
 * A spied target shadows each of its spied members, so an ordinary call enters at the target's own
 * site. One that enters further up with that target as its receiver went round the shadow: that is
 * what `super.m()` and `Base.prototype.m.call(this)` do.
 */
export function planCall(entry: Site, wrapper: Wrapper, receiver: unknown): Plan | undefined {
  let spies = wrapper.spy?.isActive() ? wrapper.spy.alone : NOBODY;
  let passedLevels: ParentLevel[] | undefined;
  let real: Callable;
  let site = entry;
  for (;;) {
    if (site.watchers) passedLevels = collectWatchers(site, entry, wrapper, receiver, passedLevels);
    const own = site.patch.ownImplementation(site.access);
    real = own ?? site.patch.inheritedImplementation(site.access);
    const next = own ? undefined : site.siteBehind(real);
    if (!next) break;
    site = next;
    if (site.spy) spies = [...spies, site.spy];
  }
  if (spies.length === 0 && !passedLevels) return undefined;
  if (receiver === entry.patch.holder) return { spies, real, viaSuper: false };

  const continues = callThatForwardsTo(entry, site, receiver);
  if (continues) {
    spies = spies.filter((spy) => !continues.logs.includes(spy));
    return spies.length > 0 ? { spies, real, viaSuper: false, continues } : undefined;
  }
  if (passedLevels)
    return { spies: [...passedLevels.map(superSpyAt), ...spies], real, viaSuper: true };
  return { spies, real, viaSuper: isOverriddenBelow(entry, receiver) };
}

/** Adds the watchers of `site` whose target lies between the receiver and the entry. */
function collectWatchers(
  site: Site,
  entry: Site,
  wrapper: Wrapper,
  receiver: unknown,
  found: ParentLevel[] | undefined,
): ParentLevel[] | undefined {
  const { holder } = entry.patch;
  let levels = found;
  for (let link = receiver; link !== holder; link = getPrototypeOf(link)) {
    if (!isObject(link)) return found;
    const level = site.watchers!.get(link);
    if (!level) continue;
    const isOlderReference = wrapper.replacedAt !== undefined && wrapper.replacedAt < level.since;
    if (level.isInherited && (holder === level.home || isOlderReference)) continue;
    levels = [...(levels ?? []), level];
  }
  return levels;
}

/**
 * The running call, if all it did was to hand over to this site: it ran a bound copy of the method,
 * or someone else's spy that lies on top of ours.
 */
function callThatForwardsTo(
  entry: Site,
  defining: Site,
  receiver: unknown,
): CallRecord | undefined {
  const running = currentSender();
  if (!running || running.receiver !== receiver || running.result.type !== 'incomplete')
    return undefined;
  const spy = running.logs[0] as MemberSpy;
  const { holder, key } = defining.patch;
  if (spy.key !== key || spy.access !== entry.access || spy.owner !== holder) return undefined;
  if (spy.wrapper.route === entry) return undefined;
  const isFirstArrival = running.logs.length === 1 && isBound(spy.wrapper.original);
  return isFirstArrival || !defining.patch.isIntact() ? running : undefined;
}

/** For a receiver that is not spied on itself: could an ordinary call not have come here? */
function isOverriddenBelow({ patch: { holder, key } }: Site, receiver: unknown): boolean {
  if (!isObject(receiver) || (getPrototypeOf(receiver) === holder && !hasOwn(receiver, key)))
    return false;
  let isOverridden = false;
  for (let link: object | null = receiver; link !== holder; link = getPrototypeOf(link)) {
    if (!link) return false;
    if (!hasOwn(link, key) || !originalDescriptor(link, key)) continue;
    // A field is more often a bound or debounced copy of the method than an override of it.
    const field =
      link === receiver && homeOf(link) !== link ? unwrap(ownValue(link, key)) : undefined;
    isOverridden ||= !isFunction(field) || /super|\.prototype\./i.test(sourceOf(field));
  }
  return isOverridden;
}
