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

// A spy in a property misses the calls that bypass the property, such as those of a copy that was
// bound earlier. So a spy on a member also adds a listener to the interceptor of each function that
// the member runs.

/**
 * The placeholder methods that a prototype has for its instances' arrow fields, and the number of
 * live spies on them.
 */
const fieldSpies = shared('field-spies', () => ({ placeholders: new WeakSet<object>(), count: 0 }));

/**
 * Registers a placeholder method, which a prototype has for an arrow field while the constructor is
 * stubbed.
 */
export function notePlaceholder(method: object): void {
  fieldSpies.placeholders.add(method);
}

/**
 * The interceptor of the method as it was written in its class, even if a decorator has since put a
 * wrapper or a getter in the property.
 */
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

/** Like `spyOnMember`, but the spy also sees the calls that do not come through the property. */
export function spyAndListen(
  hierarchy: Hierarchy,
  member: Member,
  given?: Callable,
): Gate | undefined {
  const { target } = hierarchy;
  const { key, descriptor } = member;
  const decorated = descriptor.get && !given ? writtenMethodOf(member) : undefined;
  // A decorator's getter binds the method to an instance. On a prototype there is no instance to
  // read it from, so the spy listens at the interceptor alone.
  const made = decorated && !classOfPrototype(target) ? attempt(() => peek(target, key)) : given;
  if (decorated && !isFunction(made)) return spyWithoutProperty(target, member, decorated);

  const method = unwrap(made ?? descriptor.value) as Callable;
  const interceptor = isClass(method) ? undefined : interceptorOf(method);
  const isOwn = member.owner === target;
  const isShared =
    (isOwn && isUnderSeveralKeys(hierarchy, method)) || isAlias(interceptor, target, key);
  // A spy on a class also gets the calls of an inherited method that have no receiver, since such a
  // call does not tell which class it is for.
  const isInheritedByClass = !isOwn && (isFunction(target) || !!classOfPrototype(target));
  const isOwner =
    !isShared && !!interceptor && (isOwn ? belongsTo(interceptor, target) : isInheritedByClass);
  const keepsValue =
    isOwn && isOwner && !made && method === descriptor.value && mayKeepValue(interceptor, target);
  const gate = spyOnMember(hierarchy, member, 'value', made as Callable | undefined, keepsValue);
  if (!gate) return undefined;
  const name = modules.returned.get(target)?.[key];
  if (typeof name === 'string' && interceptor) gate.callName = name;
  if (isShared) return gate;
  if (isOwner && interceptor.kind === 'closure') gate.receiver = target;
  if (keepsValue) routerOf(interceptor).show(gate);
  if (interceptor) listen(interceptor, gate, isOwner);
  if (isOwn && !isOwner && interceptor?.kind !== 'function' && !classOfPrototype(target))
    listen(lateInterceptorOf(method), gate, true);
  listenAtWrappedAndOverridden(gate, hierarchy, interceptor);
  if (fieldSpies.placeholders.has(method)) listenAtFields(gate);
  return gate;
}

/**
 * Whether the key is an alias of another member, as after `this.dispose = this.close`. A call of
 * `close` must not count for `dispose` then. The keys of a closure are no aliases: they share its
 * spy.
 */
function isAlias(interceptor: Interceptor | undefined, target: object, key: PropertyKey): boolean {
  if (interceptor?.key === undefined || interceptor.key === key || interceptor.kind === 'closure')
    return false;
  return findMember(target, interceptor.key)?.descriptor.value === interceptor.proxy;
}

/** Whether a call of the function with no receiver counts as one of that object's member. */
function belongsTo(interceptor: Interceptor, target: object): boolean {
  const { kind, home, module } = interceptor;
  if (isHomeOf(interceptor, target) || kind === 'closure') return true;
  if (module.isTest || kind === 'value') return !module.isTest;
  // The methods of a literal may have been copied to the target, by a spread or as a mixin.
  const mayBeCopy = isPlainObject(target) || isFunction(target) || !!classOfPrototype(target);
  return kind === 'method' && (!home || (mayBeCopy && !classes.methods.has(home)));
}

/**
 * Whether the property can keep its function in place of a handle, which is better as code may
 * compare that function with another reference. A prototype needs a handle, because only a gate
 * tells super calls from others. So does a test's own literal, because the test may keep its
 * handles.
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

/**
 * Listens at the other functions behind the member: the class's method that the member may wrap,
 * and the ancestors' methods that it may override.
 */
function listenAtWrappedAndOverridden(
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

/**
 * An interceptor for a function that has none, such as a package's function that a factory has put
 * in its object. The factory's own calls of the function go through it; see `calleeFor` in
 * entry.ts.
 */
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
