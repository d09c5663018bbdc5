import type { Member } from '../../core/slots/slot';
import { DirectGate, type Gate } from '../../core/spies/gate';
import { quietly } from '../../language/quiet';
import {
  attempt,
  chainOf,
  classOfPrototype,
  isFunction,
  isPlainObject,
  type Callable,
} from '../../language/reflection';
import { shared } from '../../language/shared';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import type { Hierarchy } from '../objects/hierarchy';
import { spyOnMember } from '../objects/member-spies';
import { findMember, peek } from '../objects/members';
import type { PropertyGate } from '../objects/property-gate';
import { spiedProperty } from '../objects/spied-property';
import { isUnderSeveralKeys } from './keys-of-literals';
import { classes } from './loaded/classes';
import { fields, Interceptor, interceptorOf } from './loaded/interceptor';
import { modules, packageAt } from './loaded/registry';
import { isHomeOf, routerOf, stubbedClasses, type Listener } from './route';

// A spy on a member listens at the interceptors of the functions that the member runs.

/** The spies that stand on a prototype for a field of its instances. */
const fieldSpies = shared('field-spies', () => ({ placeholders: new WeakSet<object>(), count: 0 }));

/** Notes a method that stands on a prototype for a field, while the constructor is stubbed. */
export function notePlaceholder(method: object): void {
  fieldSpies.placeholders.add(method);
}

/** The method as its class has written it, where a decorator may have put a wrapper or a getter since. */
export function writtenMethodOf({
  owner,
  key,
}: Pick<Member, 'owner' | 'key'>): Interceptor | undefined {
  return classes.methods.get(owner)?.get(key);
}

/** Whether a spy on that object sees the calls of its method through references that were bound before. */
export function hearsAllCalls(target: object, key: PropertyKey): boolean {
  const own = interceptorOf(spiedProperty(target, key)?.handleAt('value')?.original);
  const written = chainOf(target).map((owner) => writtenMethodOf({ owner, key }));
  const method = own?.home ? own : (written.find(Boolean) ?? own);
  return !!method && routerOf(method).listeners.has(target);
}

/** As `spyOnMember`, and the spy also sees the calls that do not come through the property. */
export function spyAndListen(
  hierarchy: Hierarchy,
  member: Member,
  given?: Callable,
): Gate | undefined {
  const { target } = hierarchy;
  const { key, descriptor } = member;
  const bound = descriptor.get && !given ? writtenMethodOf(member) : undefined;
  // A decorator's getter binds the method to an instance, and a prototype has none to ask it for.
  const made = bound && !classOfPrototype(target) ? attempt(() => peek(target, key)) : given;
  if (bound && !isFunction(made)) return spyWithoutProperty(target, member, bound);

  const method = unwrap(made ?? descriptor.value) as Callable;
  const interceptor = isClass(method) ? undefined : interceptorOf(method);
  const isOwn = member.owner === target;
  const isShared =
    (isOwn && isUnderSeveralKeys(hierarchy, method)) || isSecondName(interceptor, target, key);
  // A class stands for what it inherits too, as a call with no receiver does not tell whose it is.
  const isOfClass = !isOwn && (isFunction(target) || !!classOfPrototype(target));
  const isOwner =
    !isShared && !!interceptor && (isOwn ? belongsTo(interceptor, target) : isOfClass);
  const keeps =
    isOwn && isOwner && !made && method === descriptor.value && mayKeepValue(interceptor, target);
  const gate = spyOnMember(hierarchy, member, 'value', made as Callable | undefined, keeps);
  if (!gate) return undefined;
  const name = modules.returned.get(target)?.[key];
  if (typeof name === 'string' && interceptor) gate.callName = name;
  if (isShared) return gate;
  if (isOwner && interceptor.kind === 'closure') gate.receiver = target;
  if (keeps) routerOf(interceptor).show(gate);
  if (interceptor) listen(interceptor, gate, isOwner);
  if (isOwn && !isOwner && interceptor?.kind !== 'function' && !classOfPrototype(target))
    listen(lateInterceptorOf(method), gate, true);
  listenBehind(gate, hierarchy, interceptor);
  if (fieldSpies.placeholders.has(method)) listenAtFields(gate);
  return gate;
}

/** After `this.dispose = this.close`, a call of `close` is none of `dispose`. A closure's keys share its spy. */
function isSecondName(
  interceptor: Interceptor | undefined,
  target: object,
  key: PropertyKey,
): boolean {
  if (interceptor?.key === undefined || interceptor.key === key || interceptor.kind === 'closure')
    return false;
  return findMember(target, interceptor.key)?.descriptor.value === interceptor.proxy;
}

/** Whether a call of the function with no receiver counts as one of that object's member. */
function belongsTo(interceptor: Interceptor, target: object): boolean {
  const { kind, home, module } = interceptor;
  if (isHomeOf(interceptor, target) || kind === 'closure') return true;
  if (module.isTest || kind === 'value') return !module.isTest;
  // A literal's methods may have been copied, by a spread or as a mixin.
  const mayBeCopy = isPlainObject(target) || isFunction(target) || !!classOfPrototype(target);
  return kind === 'method' && (!home || (mayBeCopy && !classes.methods.has(home)));
}

/**
 * Whether the property may go on holding the function, which code may compare. A prototype's may not:
 * there a gate tells super calls from others. Nor may a test's own literal, whose handles it may keep.
 */
function mayKeepValue(interceptor: Interceptor, target: object): boolean {
  const { gate, home, module, kind } = interceptor;
  if (gate?.isLive || classOfPrototype(target) || (home && !isHomeOf(interceptor, target)))
    return false;
  if (!module.isTest || !isPlainObject(target)) return true;
  return kind === 'closure' && (modules.returned.has(target) || Object.isFrozen(target));
}

function listen(interceptor: Interceptor, gate: PropertyGate, isOwner: boolean): void {
  const isInherited = gate.property.member.owner !== gate.target;
  routerOf(interceptor).addListener(
    { gate, isOn: 'member', isOwner, isInherited, spy: () => gate.spy! },
    gate.property.key,
  );
}

/** The member may wrap a method of its class, and may override those of its ancestors. */
function listenBehind(
  gate: PropertyGate,
  { target, home }: Hierarchy,
  own: Interceptor | undefined,
): void {
  const { key } = gate.property;
  const isField = home !== target && gate.property.member.owner === target;
  const owner = isField
    ? chainOf(home).find((link) => Object.hasOwn(link, key))
    : gate.property.member.owner;
  const written = owner && writtenMethodOf({ owner, key });
  if (written && written !== own) listen(written, gate, owner === target);
  gate.watched.forEach(({ member }, index) => {
    const parent = interceptorOf(unwrap(member.descriptor.value));
    if (!parent || parent === own || parent === written || parent.kind === 'function') return;
    const spy = (): ReturnType<Listener['spy']> => gate.parents[index]!.openSpy();
    if (member.owner === owner) listen(parent, gate, false);
    else routerOf(parent).addListener({ gate, isOn: 'override', isOwner: false, spy }, key);
  });
}

/** A factory calls this in place of a function that it did not make; see `calleeFor`. */
function lateInterceptorOf(fn: Callable): Interceptor {
  if (!modules.lateInterceptors.has(fn))
    modules.lateInterceptors.set(
      fn,
      new Interceptor(fn, packageAt('.'), 'closure', undefined, undefined),
    );
  return modules.lateInterceptors.get(fn) as Interceptor;
}

function spyWithoutProperty(target: object, { key, owner }: Member, method: Interceptor): Gate {
  const router = routerOf(method);
  const known = router.listeners.get(target)?.gate;
  if (known) return known;
  const gate = new DirectGate(
    { kind: 'method', target, key, access: 'value', owner },
    method.proxy,
    method.real,
  );
  router.addListener(
    { gate, isOn: 'member', isOwner: owner === target, spy: () => gate.spy! },
    key,
  );
  if (owner === target) router.show(gate);
  return gate;
}

function listenAtFields(gate: Gate): void {
  fieldSpies.count++;
  fields.trapFor = (field) => quietly(() => listenerOfClassFor(field) && routerOf(field).trap);
  stubbedClasses.listenerFor = listenerOfClassFor;
  gate.whenEnded(() => {
    if (--fieldSpies.count === 0) fields.trapFor = stubbedClasses.listenerFor = undefined;
  });
}

function listenerOfClassFor({ home, key }: Interceptor): Listener | undefined {
  const gate = chainOf(home!)
    .map((link) => spiedProperty(link, key!)?.handleAt('value'))
    .find((each) => each && fieldSpies.placeholders.has(each.original));
  return gate && { gate, isOn: 'class', isOwner: true, spy: () => gate.spy! };
}
