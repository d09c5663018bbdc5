import { isRunnerMock } from '../core/runner';
import type { Member } from '../core/slots/slot';
import { PROMISIFY } from '../core/spies/function-traits';
import type { Gate } from '../core/spies/gate';
import { gateOf } from '../core/spies/handles';
import { doubleOf } from '../core/targets';
import { attempt, isFunction, isModule, nameOf, type Callable } from '../language/reflection';
import { isClass } from '../language/source/kinds';
import { unwrap } from '../language/stand-ins';
import { describeValue, misuse } from '../text/misuse';
import { printValue } from '../text/print-value';
import type { Attachment } from './attachment';
import { renderOf, renderSlotOf } from './modules/components';
import { keepsItsMock, spyOnFunction, spyOnMethod } from './modules/function-spies';
import { functionsOf, locateFunction, unlistedFunction, type Export } from './modules/functions';
import { importAdvice } from './modules/hints';
import { writtenMethodOf } from './modules/listeners';
import { interceptorOf } from './modules/loaded/interceptor';
import { originOf } from './modules/namespaces';
import { hierarchyOf, type Hierarchy } from './objects/hierarchy';
import { explainLock } from './objects/locks';
import { findMember, listMembers } from './objects/members';
import { nameOfTarget, sidesOf } from './parts';
import { listPrivateMembers, type PrivateMember } from './private/private-members';
import { spyOnPrivate } from './private/private-spy';
import { checkSelection, isSelected, type SpyOptions } from './selection';
import { observedValueOf, spyOnObservedFunction } from './values/reactive-state';

// Puts a spy on each method of an object or a class, and on each function of a module.

/** What there is to spy on in one object. A class has two such sides: itself, and its prototype. */
interface Side {
  readonly hierarchy: Hierarchy;
  readonly methods: readonly Member[];
  readonly privates: readonly PrivateMember[];
}

/**
 * Returns the handle, if the target is a function that is spied on itself.
 *
 * @param apiName the function that was given it; undefined for a part, which may have nothing to spy on
 */
export function spyOnAll(
  attachment: Attachment,
  target: object,
  options: SpyOptions,
  apiName: string | undefined,
): Callable | undefined {
  if (doubleOf(target)) return undefined;
  const shown = apiName ? interceptorOf(target)?.gate : undefined;
  if (shown?.isLive && shown.spy!.kind !== 'function')
    return (attachment.gates.push(shown), target as Callable);
  const exports = functionsOf(target);
  const functions = exports.filter(({ key, fn }) => isWanted(key, fn.original, options));
  const sides = sidesOf(target).map((side) => sideOf(side, exports, options, attachment.isForStub));
  let found: readonly { key: PropertyKey }[] = functions;
  for (const { methods, privates } of sides) found = found.concat(methods, privates);
  const itself = apiName ? functionItself(target) : undefined;
  if (found.length === 0 && !itself && apiName) checkMayBeEmpty(target, apiName);
  if (apiName)
    checkSelection(itself ? [...found, itself] : found, options, () => nameOfTarget(target));
  const chosen = chooseFunctions(functions, options);
  if (itself) chosen.push(itself);
  for (const each of chosen) attachment.gates.push(spyOnFunction(each));
  for (const side of sides) spyOnSide(attachment, side, options);
  if (!isFunction(target) || !itself) return undefined;
  return interceptorOf(target)?.proxy ?? itself.fn.gate?.proxy;
}

/** If the target is a function or a React component, finds where transformed code has it from. */
export function functionItself(target: object): Export | undefined {
  const at = renderSlotOf(target);
  const value = unwrap(renderOf(target));
  const found =
    isFunction(value) && !isClass(value)
      ? (locateFunction(value) ?? unlistedFunction(value))
      : undefined;
  if (found?.at && !interceptorOf(value)) checkIsReachable(found.at);
  return found && at ? { ...found, at } : found;
}

/** Code reads a package's function from the object that holds it, so that property must not be locked. */
function checkIsReachable({ holder, key }: NonNullable<Export['at']>): void {
  const member = findMember(holder, key);
  const isLocked = member && !member.descriptor.writable && !member.descriptor.configurable;
  if (isLocked && member.owner === holder && !originOf(holder))
    throw explainLock(holder, member, 'value');
}

function sideOf(
  side: object,
  exports: readonly Export[],
  options: SpyOptions,
  isForStub: boolean,
): Side {
  const exported = new Set<PropertyKey>(exports.map(({ key }) => key));
  const isMethod = (member: Member): boolean => {
    const { key, descriptor } = member;
    // A decorator may have put a getter in the place of a method, to bind it.
    const value: unknown = descriptor.get
      ? (writtenMethodOf(member)?.proxy ?? (isForStub && observedValueOf(side, key)))
      : descriptor.value;
    // `util.promisify.custom` gets no spy, as the function's handle records promisified calls itself.
    return key !== PROMISIFY && isWanted(key, value, options) && !exported.has(key);
  };
  return {
    hierarchy: hierarchyOf(side),
    methods: listMembers(side).filter(isMethod),
    privates: listPrivateMembers(side).filter(({ access }) => access === 'value'),
  };
}

function spyOnSide(attachment: Attachment, side: Side, options: SpyOptions): void {
  const { gates, isForStub, locked, wholes } = attachment;
  const { hierarchy, methods } = side;
  wholes.push([hierarchy.target, (key) => isSelected(key, options)]);
  for (let index = 0; index < methods.length; index++) {
    const member = methods[index]!;
    const { key, descriptor } = member;
    if (!isSelected(key, options)) continue;
    const gate = spyOnListedMethod(hierarchy, member, isForStub);
    if (typeof gate === 'object') gates.push(gate);
    else if (gate === 'locked') {
      const error = explainLock(hierarchy.target, member, 'value');
      locked.push({ key, original: (descriptor.value ?? descriptor.get) as object, error });
    }
  }
  for (const member of side.privates)
    if (isSelected(member.key, options)) gates.push(spyOnPrivate(hierarchy.target, member));
}

/** Spies on one method of a whole target. Undefined for a member that is a mock already, and stays one. */
export function spyOnListedMethod(
  hierarchy: Hierarchy,
  member: Member,
  isForStub: boolean,
): Gate | 'locked' | undefined {
  if (isRunnerMock(member.descriptor.value) && isLeftAsItIs(member, isForStub)) return undefined;
  const observed = member.descriptor.get && observedValueOf(hierarchy.target, member.key);
  if (isFunction(observed)) return spyOnObservedFunction(hierarchy.target, member.key, observed);
  return spyOnMethod(hierarchy, member) ?? 'locked';
}

/** A member that holds a mock is left alone. `stub` makes an exception for a handle that would run real code. */
function isLeftAsItIs(member: Member, isForStub: boolean): boolean {
  const gate = isForStub ? gateOf(member.descriptor.value) : undefined;
  const leadsToRealCode = gate !== undefined && !gate.isOfDouble && !gate.fallback;
  return !leadsToRealCode && keepsItsMock(member);
}

/** A function may be exported under several names, and `except` leaves it out by any of them. */
export function chooseFunctions(functions: readonly Export[], options: SpyOptions): Export[] {
  const { except = [] } = options;
  const excepted = new Set(
    functions.flatMap(({ key, fn }) => (isSelected(key, { except }) ? [] : fn)),
  );
  return functions.filter(({ key, fn }) => isSelected(key, options) && !excepted.has(fn));
}

/** Any function gets a spy. A class gets one only if `only` names it, because code compares classes by identity. */
function isWanted(key: PropertyKey, value: unknown, { only }: SpyOptions): boolean {
  return typeof value === 'function' && (!isClass(value) || !!only?.includes(key as string));
}

function checkMayBeEmpty(target: object, apiName: string): void {
  if (
    isFunction(target) &&
    !isClass(target) &&
    attempt(() => Reflect.get(globalThis, nameOf(target)) === target)
  ) {
    throw misuse(
      `${apiName} got ${describeValue(target)}, which code calls as a global.`,
      `Name it on the global object: ${apiName === 'spy()' ? 'spyOn' : 'stub'}(globalThis, ${printValue(nameOf(target))}).`,
    );
  }
  if (isFunction(target) && !isClass(target)) {
    throw misuse(
      `${apiName} got ${describeValue(target)}, which has no methods to spy on, and which no transformed module has at its top level or imports.`,
      `Spy on the object or module that holds it, with spyOn(object, 'name'), or wrap it in jest.fn or vi.fn. For a function of a module or a package, ${importAdvice()}`,
    );
  }
  if (isModule(target)) {
    throw misuse(
      originOf(target)
        ? `spy() found no function in ${nameOfTarget(target)}: its exports are values, objects or classes, which spy() leaves alone.`
        : 'spy() found no method on this module: its exports are getters or classes, which spy() leaves alone.',
      `Name each export with spyOn(module, 'name'), or pass an exported class to spy(). To change a value, use replace(module, 'name', value).${originOf(target) ? '' : ` For all its functions, ${importAdvice()}`}`,
    );
  }
}
