import { undoTogether } from '../../core/scopes';
import { asData, HeldValue, type Descriptor } from '../../core/slots/held-value';
import { parentOf } from '../../core/slots/prototype-patch';
import { isProxy, storageOf } from '../../core/slots/reactive';
import type { Member } from '../../core/slots/slot';
import {
  ACCESSES,
  classOfPrototype,
  isEnvironment,
  isFunction,
  isModule,
} from '../../language/reflection';
import { unwrap } from '../../language/stand-ins';
import { describeValue, misuse } from '../../text/misuse';
import { checkIsNoSlip } from '../modules/hints';
import { modules } from '../modules/loaded/registry';
import { behindCopy } from '../modules/namespaces';
import { VALUE, bindingBehind, type Binding } from '../modules/bindings';
import { lockOf } from '../objects/locks';
import { findMember, memberAsRead } from '../objects/members';
import { spiedProperty } from '../objects/spied-property';
import { nameOfTarget } from '../parts';
import { leave, watchOthersOf } from './others-fakes';
import { Replacement } from './replacements';

// Puts the value of a `replace` in a property or in a module's variable, or says why it cannot.

/**
 * Replaces a property. If `target` is a module's namespace, replaces the variable behind the key,
 * and the property too unless it shows the variable's new value by itself.
 */
export function replaceAll(target: object, key: string | symbol, value: unknown): Replacement[] {
  const binding = typeof key === 'string' ? bindingBehind(target, key) : undefined;
  if (!binding) checkIsNoSlip(target, key);
  if (!binding) return [replaceValue(target, key, value)];
  const replacements = [replaceBinding(binding, target, key, value)];
  // An import of CommonJS may be a copy of `module.exports`. The original may be a class or an
  // instance, which importers read directly, so its property needs the value too.
  for (const holder of new Set([behindCopy(target), target])) {
    if (!(key in holder) || Object.is(unwrap(Reflect.get(holder, key)), unwrap(value))) continue;
    try {
      replacements.push(Object.assign(replaceValue(holder, key, value), { object: target }));
    } catch (error) {
      // A locked property is no failure here: transformed importers get the value anyway.
      if (modules.imported.has(holder) && !spiedProperty(holder, key)) continue;
      undoTogether(replacements, 'end');
      throw error;
    }
  }
  return replacements;
}

function replaceBinding(
  binding: Binding,
  namespace: object,
  key: PropertyKey,
  value: unknown,
): Replacement {
  const member = currentMember(binding.holder, VALUE);
  const replacement = new Replacement(
    binding.holder,
    member,
    { ...member.descriptor, value },
    leave,
  );
  replacement.object = namespace;
  if (replacement.begin()) return replacement;
  throw misuse(
    `${nameOfTarget(namespace)}.${String(key)} cannot be replaced: it is a constant that its module assigns to, or a resource of using.`,
    'Declare it with let, or replace the module with jest.mock or vi.mock.',
  );
}

export function hasAccessorSpy(target: object, key: PropertyKey): boolean {
  return ACCESSES.some(
    (access) => access !== 'value' && spiedProperty(target, key)?.handleAt(access),
  );
}

function replaceValue(target: object, key: string | symbol, value: unknown): Replacement {
  const name = `${nameOfTarget(target)}.${String(key)}`;
  const isProcessEnv = isEnvironment(target);
  if (isProcessEnv && value !== undefined && typeof value !== 'string') {
    throw misuse(
      `${name} can hold only text, but replace() got ${describeValue(value)}.`,
      'Pass a string, or undefined to remove the key.',
    );
  }
  if (hasAccessorSpy(target, key)) {
    throw misuse(
      `${name} cannot be replaced: its reads or writes are spied on, and would no longer be seen.`,
      "Stub it with when(spyOn(object, name, 'get')), or replace it before spying.",
    );
  }
  const member = currentMember(target, key);
  if (storageOf(target) !== target && !isFunction(member.descriptor.value)) {
    throw misuse(
      `${name} cannot be replaced: it is a computed or read-only value of a reactive object, or a whole object behind a setter.`,
      'Replace the state that it is made from, key by key.',
    );
  }
  const descriptor =
    isProcessEnv && value === undefined ? undefined : descriptorFor(value, target, member);
  const replacement = new Replacement(target, member, descriptor, leave);
  if (!replacement.begin()) {
    const [cause, remedy] = lockOf(target, member);
    throw misuse(`${name} cannot be replaced: ${cause}.`, remedy);
  }
  watchOthersOf(replacement);
  return replacement;
}

/** A placeholder for the `owner` of a member that does not exist. */
const NO_OWNER = {};

/** The member as it is now, including our spy if it has one: a replacement goes on top of a spy. */
function currentMember(target: object, key: PropertyKey): Member {
  const descriptor = asData(Reflect.getOwnPropertyDescriptor(target, key));
  const member = descriptor
    ? { key, owner: target, descriptor }
    : findMember(parentOf(target), key);
  return memberAsRead(target, key, member) ?? { key, owner: NO_OWNER, descriptor: {} };
}

function descriptorFor(
  value: unknown,
  target: object,
  { key, owner, descriptor }: Member,
): Descriptor {
  const own = owner === target ? descriptor : undefined;
  return {
    value,
    writable: own?.writable ?? true,
    enumerable: own?.enumerable ?? owner === NO_OWNER,
    configurable: own?.configurable ?? true,
    held: mayBeInheritedFrom(target, value) ? heldValueFor(target, key) : undefined,
  };
}

/**
 * Whether the replacement has to allow for objects that inherit from `target`; see `HeldValue`. Any
 * object may be inherited from, but some replacements must stay plain data properties. Other tools
 * can fake a global, an export or an object's function only in such a property, and a Proxy may
 * accept no other kind.
 */
function mayBeInheritedFrom(target: object, value: unknown): boolean {
  if (target === globalThis || isProxy(target) || isModule(target)) return false;
  return !isFunction(value) || isFunction(target) || classOfPrototype(target) !== undefined;
}

/**
 * A `HeldValue` to take the place of the member's accessors. A data property needs none: there,
 * assigning to an inheriting object adds a field to that object with or without us.
 */
function heldValueFor(target: object, key: PropertyKey): HeldValue | undefined {
  const real: Descriptor | undefined = findMember(target, key)?.descriptor;
  const accessors = real?.held?.accessors ?? real;
  return accessors && 'get' in accessors ? new HeldValue(key, accessors) : undefined;
}
