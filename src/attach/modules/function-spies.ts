import { getRunner } from '../../core/runner';
import type { Member } from '../../core/slots/slot';
import { DirectGate, type Gate } from '../../core/spies/gate';
import type { Place } from '../../core/spies/spy';
import { classOfPrototype, type Callable } from '../../language/reflection';
import { isClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { constructionName, memberName } from '../../text/names';
import { singleLine } from '../../text/print-value';
import { hierarchyOf, type Hierarchy } from '../objects/hierarchy';
import { holdsMock, spyOnMember } from '../objects/member-spies';
import { spiedProperty } from '../objects/spied-property';
import { hasGuard, spyOnConstructions } from './constructions';
import type { Export } from './functions';
import { isUnderSeveralKeys } from './keys-of-literals';
import { spyAndListen } from './listeners';
import { declaredInterceptorOf, interceptorOf } from './loaded/interceptor';
import { redirects } from './loaded/redirects';
import { alsoPutIn } from './loaded/properties';
import { redirectTo } from './loaded/refresh';
import { modules, type ModuleFunction } from './loaded/registry';
import { specifierOf } from './namespaces';
import { routerOf } from './route';

/** The gate of the spy on a function, or on the constructions of a class. Call `refreshVariables` afterwards. */
export function spyOnFunction({ fn, at, asMethod }: Export): Gate {
  const { original } = fn;
  const live = fn.gate?.isLive ? fn.gate : redirects.gates.get(original);
  const gate = (fn.gate = live ?? openGate(fn, asMethod));
  const isOwn = interceptorOf(original) !== undefined || hasGuard(original);
  // Traces name a declared function after the literal that it is called through, so that gets the handle.
  const place = isOwn ? declaredInterceptorOf(original) && gate.spy!.holder && asMethod : at;
  if (place && alsoPutIn(gate, place.holder, place.key) && !live) redirects.savable.add(gate);
  return gate;
}

/** What the user gets for the spy: a function with an interceptor serves as its own handle. */
export function handleOf(gate: Gate): Callable {
  const isShown = interceptorOf(gate.original)?.gate === gate;
  const isItself =
    isShown &&
    gate.spy!.kind === 'function' &&
    !(gate.spy!.holder && declaredInterceptorOf(gate.original));
  return isItself ? gate.original : gate.proxy;
}

function openGate(fn: ModuleFunction, asMethod: Export['asMethod']): Gate {
  const { original, name, module } = fn;
  const isMade = isClass(original);
  const place: Place = {
    kind: 'function',
    target: fn,
    key: name,
    access: 'value',
    owner: module.actor,
    name: isMade ? constructionName(original) : singleLine(name),
    actor: isMade ? undefined : module.actor,
    callName: asMethod && !isMade ? memberName(asMethod.holder, asMethod.key) : undefined,
    holder: asMethod?.holder,
    receiver: 'this',
  };
  const interceptor = interceptorOf(original);
  const gate = hasGuard(original)
    ? spyOnConstructions(place, original)
    : new DirectGate(place, original, interceptor?.real);
  // The function may live for good, and must not keep the calls alive.
  gate.whenEnded(() => (fn.gate = undefined));
  if (interceptor) routerOf(interceptor).addFunctionSpy(gate);
  else if (!hasGuard(original)) redirectTo(gate, name, fn.variable);
  return gate;
}

/**
 * The gate of the spy on a method, which also sees the calls that do not come through its property.
 * Undefined if the member is locked.
 *
 * @param made the method that a getter or a Proxy gave
 */
export function spyOnMethod(
  hierarchy: Hierarchy,
  member: Member,
  made?: Callable,
): Gate | undefined {
  const { target } = hierarchy;
  if (!modules.isInUse || spiedProperty(target, member.key)?.handleAt('value'))
    return spyOnMember(hierarchy, member, 'value', made);
  const method = unwrap(made ?? member.descriptor.value) as Callable;
  const isForeign = member.owner === target && !classOfPrototype(target) && !interceptorOf(method);
  const isImported =
    isForeign && (isExports(target) || modules.takenFrom.get(method)?.holder === target);
  if (!isImported) return spyAndListen(hierarchy, member, made);

  // A package's function is seen in the imports and the top-level variables that hold it.
  const redirected = redirects.gates.get(method);
  if (redirected?.spy!.kind === 'function') {
    alsoPutIn(redirected, target, member.key);
    return redirected;
  }
  const gate = spyAndListen(hierarchy, member, made);
  if (gate && !redirected) {
    redirectTo(gate, member.key);
    redirects.savable.add(gate);
  }
  return gate;
}

/**
 * Whether the member has a mock already, which is left as it is. A function that only fills the key
 * does not count: its spy cannot tell that key from others. Nor does one that shows another member's spy.
 */
export function keepsItsMock(member: Member): boolean {
  const { owner, descriptor } = member;
  const interceptor = interceptorOf(descriptor.value);
  const { gate, kind } = interceptor ?? {};
  if (!gate?.isLive) return holdsMock(member);
  if (isUnderSeveralKeys(hierarchyOf(owner), interceptor!.proxy)) return false;
  if (gate.spy!.kind === 'function') return !modules.literals.has(owner);
  // Two keys of one closure share its spy.
  return kind === 'closure' && gate.target === owner && gate.spy!.key !== member.key;
}

/** Whether rewritten code may have the object's methods as imports. */
function isExports(object: object): boolean {
  return (
    modules.byExports.has(object) ||
    getRunner().isCoreModule(object) ||
    specifierOf(object) !== undefined
  );
}
