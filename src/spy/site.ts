import { quietly } from '../calls/quiet';
import type { Callable } from '../calls/reflection';
import { shared } from '../calls/shared';
import { planCall } from './dispatch';
import type { Access, MemberSpy } from './member-spy';
import type { Patch } from './patch';
import type { Plan, Route } from './route';
import type { ParentLevel } from './supers';
import { Wrapper } from './wrapper';
import { unwrap, wrapperOf } from './wrapper-of';

const clock = shared('site-clock', () => ({ now: 0 }));

/** One way into a patched property (its function, getter or setter), and who listens there. */
export class Site implements Route {
  /** The spy on the holder itself. */
  spy: MemberSpy | undefined;
  /** Spies further down the chain whose super calls arrive here, by their target. */
  watchers: Map<object, ParentLevel> | undefined;
  /** Sites of instances that cannot take a property of their own. */
  residents: Map<unknown, Site> | undefined;
  private current: Wrapper | undefined;

  constructor(
    readonly patch: Patch,
    readonly access: Access,
  ) {}

  isInUse(): boolean {
    return this.isListenedTo() || (this.residents?.size ?? 0) > 0;
  }

  wrapper(): Wrapper {
    if (this.current) return this.current;
    const { patch, access } = this;
    const real = patch.ownImplementation(access) ?? unwrap(patch.inheritedImplementation(access));
    return (this.current = new Wrapper(real, this, this.spy));
  }

  /** A restored handle keeps its own history, so each spy gets a wrapper of its own. */
  setSpy(spy: MemberSpy | undefined): void {
    this.spy = spy;
    this.replaceWrapper();
    if (spy) this.wrapper();
  }

  /** Goes on with a wrapper that can no longer be replaced. */
  adopt(wrapper: Wrapper): void {
    this.current = wrapper;
    wrapper.replacedAt = undefined;
    if (!this.spy) return;
    wrapper.spy = this.spy;
    this.spy.wrapper = wrapper;
  }

  watch(level: ParentLevel): void {
    // A new object may already hold the present wrapper, say bound as a listener. Calls through
    // that reference are no super calls, and a fresh wrapper is how we tell them apart.
    if (level.isInherited && !this.spy) this.replaceWrapper();
    level.since = ++clock.now;
    (this.watchers ??= new Map()).set(level.spy.target, level);
  }

  unwatch({ spy }: ParentLevel): void {
    if (this.watchers?.get(spy.target)?.spy === spy) this.watchers.delete(spy.target);
  }

  setResident(holder: object, site: Site | undefined): void {
    if (site) (this.residents ??= new Map()).set(holder, site);
    else this.residents?.delete(holder);
  }

  /** What reading the method gives on that receiver, if not the real one. */
  methodFor(receiver: unknown): Callable | undefined {
    const resident = this.residents && quietly(() => this.residents?.get(receiver));
    if (resident) return resident.wrapper().proxy;
    return this.isListenedTo() ? quietly(() => this.wrapper().proxy) : undefined;
  }

  plan(wrapper: Wrapper, receiver: unknown): Plan | undefined {
    const resident = this.access === 'value' ? undefined : this.residents?.get(receiver);
    return resident
      ? planCall(resident, resident.wrapper(), receiver)
      : planCall(this, wrapper, receiver);
  }

  implementation(): Callable {
    const own = this.patch.ownImplementation(this.access);
    if (own) return own;
    const inherited = this.patch.inheritedImplementation(this.access);
    return this.siteBehind(inherited)?.implementation() ?? inherited;
  }

  /** The site further up the chain that an inherited function leads into. */
  siteBehind(inherited: Callable): Site | undefined {
    const route = wrapperOf(inherited)?.route as Partial<Site> | undefined;
    return route?.patch?.key === this.patch.key ? (route as Site) : undefined;
  }

  private isListenedTo(): boolean {
    return this.spy !== undefined || (this.watchers?.size ?? 0) > 0;
  }

  private replaceWrapper(): void {
    if (this.current) this.current.replacedAt = ++clock.now;
    this.current = undefined;
  }
}
