import { own } from '../../core/restore-all';
import { disown, ownedItems, type Owned } from '../../core/scopes';
import {
  isComputedOfMobx,
  isMobxObject,
  isObservedByMobx,
  isVueRef,
  storageOf,
} from '../../core/slots/reactive';
import { DirectGate, type Gate } from '../../core/spies/gate';
import { gateOf } from '../../core/spies/handles';
import { rememberAsFormer } from '../../core/targets';
import { intrinsics } from '../../language/intrinsics';
import { asUsersCode, withStubs } from '../../language/quiet';
import { isFunction, isObject, type Callable } from '../../language/reflection';
import { findMember, peek } from '../objects/members';

// Vue and MobX keep state behind the property, and tell their watchers of an assignment alone.
// So their state is replaced by assigning to it, and put back in the same way.

const { deleteProperty, set } = intrinsics;

/** True for what can be assigned. False for a method, for a computed value, and for any other object. */
export function isReactiveState(target: object, key: PropertyKey): boolean {
  const storage = storageOf(target);
  if (isMobxObject(target)) {
    const isMissing = storage !== target && !(key in storage);
    return isMissing || (isObservedByMobx(target, key) && !isComputedOfMobx(target, key));
  }
  if (isVueRef(target)) return key === 'value' && !isReadOnly(target);
  if (storage === target || isReadOnly(target)) return false;
  const descriptor = findMember(storage, key)?.descriptor;
  const value: unknown = descriptor?.value;
  // A setter may merge an object into the old one, as Pinia's `$state` does, and that cannot be undone.
  if (descriptor && !descriptor.writable) return !!descriptor.set && !isObject(peek(target, key));
  return !isFunction(value) && !(isVueRef(value) && isReadOnly(value));
}

function isReadOnly(object: object): boolean {
  return (object as { __v_isReadonly?: unknown }).__v_isReadonly === true;
}

/** What a key held, or undefined if it was missing. */
type State = { readonly value: unknown } | undefined;

export class StateReplacement implements Owned {
  /** Its watchers run at once, and must still find the test's stubs. */
  readonly endsFirst = true;
  private before: State;
  private isOver = false;

  constructor(
    readonly object: object,
    private readonly key: PropertyKey,
    value: unknown,
  ) {
    this.before = key in object ? { value: Reflect.get(object, key) } : undefined;
    own(this);
    asUsersCode(() => assign(object, key, { value }));
  }

  restore(): void {
    this.finish(asUsersCode);
  }

  /** No test is left to fail for a call, so none is recorded. */
  end(): void {
    this.finish(withStubs);
  }

  private finish(run: (work: () => void) => void): void {
    if (this.isOver) return;
    const all = stateReplacementsOn(this.object).filter(({ key }) => key === this.key);
    const next = all[all.indexOf(this) + 1];
    this.isOver = true;
    disown(this);
    rememberAsFormer(this.object);
    if (next) next.before = this.before;
    else run(() => assign(this.object, this.key, this.before));
  }
}

function assign(object: object, key: PropertyKey, state: State): void {
  // MobX warns of a change outside its actions.
  const { __mobxGlobals: mobx = {} } = globalThis as {
    __mobxGlobals?: { allowStateChanges?: unknown };
  };
  const { allowStateChanges } = mobx;
  mobx.allowStateChanges = true;
  try {
    if (state) set(object, key, state.value);
    else deleteProperty(object, key);
  } finally {
    mobx.allowStateChanges = allowStateChanges;
  }
}

/** What an observable field of MobX holds. Undefined for a computed value, which would have to run. */
export function observedValueOf(object: object, key: PropertyKey): unknown {
  return isObservedByMobx(object, key) && !isComputedOfMobx(object, key)
    ? peek(object, key)
    : undefined;
}

/** MobX keeps an arrow field behind a locked accessor, so the field is assigned its handle. */
export function spyOnObservedFunction(target: object, key: PropertyKey, fn: Callable): Gate {
  const known = gateOf(fn);
  if (known?.isLive) return known;
  const gate = new DirectGate(
    { kind: 'method', target, key, access: 'value', owner: target, receiver: target },
    fn,
  );
  withStubs(() => assign(target, key, { value: gate.proxy }));
  gate.whenEnded(
    () => peek(target, key) === gate.proxy && withStubs(() => assign(target, key, { value: fn })),
  );
  return gate;
}

/** Oldest first. */
export function stateReplacementsOn(object: object): StateReplacement[] {
  return ownedItems().filter(
    (item): item is StateReplacement => !!item.endsFirst && item.object === object,
  );
}
