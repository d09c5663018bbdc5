import { rememberLeftover } from '../../../core/slots/leftovers';
import { storageOf } from '../../../core/slots/reactive';
import { isIntact, ownDescriptor, put, putBack, type Slot } from '../../../core/slots/slot';
import type { Gate } from '../../../core/spies/gate';
import { attempt, isFunction, isObject, type Callable } from '../../../language/reflection';
import { behindNamespaceProxy, unwrap } from '../../../language/stand-ins';
import { memberOf } from '../../objects/members';
import { modules, noteInnerNamespace } from './registry';

// Code may also read a function from an object that a variable holds, as in `fs.promises.readFile`.
// This file finds such properties, and puts handles in them.

/**
 * Puts the gate's handle in a property that holds its function, until the spy ends. Returns false
 * if the property holds something else, or is locked.
 */
export function alsoPutIn(gate: Gate, holder: object, key: PropertyKey): boolean {
  const member = memberOf(holder, key);
  const now = attempt(() => Reflect.get(holder, key) as unknown);
  if (!member || now === gate.proxy || unwrap(now) !== gate.original) return false;
  const before = ownDescriptor(holder, member);
  const slot: Slot = {
    holder,
    key,
    member,
    storage: storageOf(holder),
    before,
    installed: undefined,
  };
  const { enumerable = false, configurable = true, writable = true } = before ?? {};
  if (!put(slot, { value: gate.proxy, enumerable, configurable, writable })) return false;
  gate.whenEnded(() => (isIntact(slot) ? putBack(slot) : rememberLeftover(slot)));
  return true;
}

/**
 * The own properties that hold a function, along a chain of keys such as
 * `['promises', 'readFile']`.
 *
 * @param mayRunGetters false unless there is a reason, since a lazy getter must not run early
 */
export function functionsAlong(
  start: unknown,
  path: readonly string[],
  mayRunGetters: boolean,
): { holder: object; key: string; value: Callable }[] {
  const found = [];
  let holder = start;
  for (const key of path) {
    const object = unwrap(behindNamespaceProxy(holder));
    if (!isObject(object)) break;
    const descriptor = attempt(() => Reflect.getOwnPropertyDescriptor(object, key));
    const isSafe = mayRunGetters || modules.byExports.has(object);
    holder =
      descriptor?.get && isSafe
        ? attempt(() => Reflect.get(object, key) as unknown)
        : descriptor?.value;
    noteInnerNamespace(object, holder);
    if (isFunction(holder)) found.push({ holder: object, key, value: holder });
  }
  return found;
}
