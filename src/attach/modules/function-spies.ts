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

// Spies on functions and methods in a way that also catches the calls which do not go through a
// property: by an interceptor for transformed code, and by redirecting variables for a package.

/**
 * Returns the gate of the spy on a function, or on the constructions of a class, and makes that spy
 * if there is none yet. Call `refreshVariables` afterwards.
 */
export function spyOnFunction({ fn, at, asMethod }: Export): Gate {
  const { original } = fn;
  const live = fn.gate?.isLive ? fn.gate : redirects.gates.get(original);
  const gate = (fn.gate = live ?? openGate(fn, asMethod));
  const isTransformed = interceptorOf(original) !== undefined || hasGuard(original);
  // A transformed function needs no handle in its property, with one exception. Traces name a
  // declared function after the literal that it is called through, so that literal gets the handle.
  const place = isTransformed
    ? declaredInterceptorOf(original) && gate.spy!.holder && asMethod
    : at;
  if (place && alsoPutIn(gate, place.holder, place.key) && !live) redirects.savable.add(gate);
  return gate;
}

/**
 * The handle that the user gets for the spy. A function with an interceptor serves as its own
 * handle, unless it is a declared function that is spied on as the method of a literal.
 */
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
  const isConstructor = isClass(original);
  const place: Place = {
    kind: 'function',
    target: fn,
    key: name,
    access: 'value',
    owner: module.actor,
    name: isConstructor ? constructionName(original) : singleLine(name),
    actor: isConstructor ? undefined : module.actor,
    callName: asMethod && !isConstructor ? memberName(asMethod.holder, asMethod.key) : undefined,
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
  const isUntransformed =
    member.owner === target && !classOfPrototype(target) && !interceptorOf(method);
  const isImported =
    isUntransformed && (isExports(target) || modules.takenFrom.get(method)?.holder === target);
  if (!isImported) return spyAndListen(hierarchy, member, made);

  // The method is a package's function, which has no interceptor. To see its other calls, put the
  // handle in the imports and the top-level variables that hold it.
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
 * Whether the member holds a mock already, which is then left as it is. A function that has a live
 * spy does not count in two cases, where the member needs a spy of its own:
 *
 * - The function is under several keys, as in `{ info: noop, error: noop }`. Its spy cannot tell
 *   one key from another.
 * - The spy that the function shows is that of another member.
 */
export function keepsItsMock(member: Member): boolean {
  const { owner, descriptor } = member;
  const interceptor = interceptorOf(descriptor.value);
  const { gate, kind } = interceptor ?? {};
  if (!gate?.isLive) return holdsMock(member);
  if (isUnderSeveralKeys(hierarchyOf(owner), interceptor!.proxy)) return false;
  if (gate.spy!.kind === 'function') return !modules.literals.has(owner);
  // If an object has one closure under two keys, both keys share the closure's spy.
  return kind === 'closure' && gate.target === owner && gate.spy!.key !== member.key;
}

/** Whether the object is a module's exports, whose methods transformed code may have imported. */
function isExports(object: object): boolean {
  return (
    modules.byExports.has(object) ||
    getRunner().isCoreModule(object) ||
    specifierOf(object) !== undefined
  );
}
