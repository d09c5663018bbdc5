import { on } from '../../../core/moments';
import type { Gate } from '../../../core/spies/gate';
import type { Router } from '../../../core/spies/invoke';
import { intrinsics } from '../../../language/intrinsics';
import { quietly } from '../../../language/quiet';
import {
  attempt,
  isFunction,
  isObject,
  ownValue,
  type Callable,
} from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { isToString, sourceOf } from '../../../language/source/function-text';
import { withoutMarks } from '../../../language/source/marks';
import { STAND_IN, type StandIn } from '../../../language/stand-ins';
import type { Mark } from './manifest';
import type { Module, ModuleFunction } from './registry';

const { defineProperty, get, has, Proxy } = intrinsics;

/** Such a Proxy gives its handler for this key, with a spy or without. */
const BIRTH = Symbol.for('partial-spy:birth');

/** A function that is written in an exported literal. It is a method, and never a handle itself. */
interface Method {
  readonly is: 'method';
  readonly name: string;
  readonly home: object;
  readonly isCompared?: undefined;
}

/** Those whose spy has ended in this test. */
const recent = shared('recent-births', () => new Set<Birth>());

/**
 * The handler of the Proxy that a declared function is from birth, so that every reference to it
 * can come to lead to a spy. Without one it has no trap for calls.
 */
export class Birth implements ProxyHandler<Callable>, StandIn, ModuleFunction {
  readonly proxy: Callable;
  readonly name: string;
  gate: Gate | undefined = undefined;
  /** Set from the start, as the engine looks for it at each call and finds an own property soonest. */
  apply: ProxyHandler<Callable>['apply'] = undefined;
  construct: ProxyHandler<Callable>['construct'];
  set: ProxyHandler<Callable>['set'];
  has: ProxyHandler<Callable>['has'];
  private wasHandle = false;

  constructor(
    readonly module: Module,
    readonly mark: Extract<Mark, { is: 'function' | 'closure' }> | Method,
    readonly real: Callable,
  ) {
    this.name = mark.name;
    this.proxy = new Proxy(real, this);
    const prototype = ownValue(real, 'prototype');
    if (isObject(prototype) && ownValue(prototype, 'constructor') === real)
      defineProperty(prototype, 'constructor', { value: this.proxy });
  }

  get original(): Callable {
    return this.proxy;
  }

  /** The gate of a module function's spy whose handle is in a literal. The function shows it too. */
  get sharedGate(): Gate | undefined {
    return this.mark.is === 'function' && this.gate?.isLive ? this.gate : undefined;
  }

  get(real: Callable, key: string | symbol, receiver: unknown): unknown {
    if (key === BIRTH) return this;
    const { gate, proxy } = this;
    // Once its spy has ended it is no mock, but its history can be read until the test is over.
    if (gate?.proxy === proxy && (gate.isLive || key !== '_isMockFunction'))
      return gate.get(real, key, receiver);
    if (key === STAND_IN) return this;
    const value: unknown = get(real, key, receiver);
    if (receiver !== proxy) return value;
    const handle = value === undefined ? this.sharedGate?.proxy : undefined;
    if (handle && has(handle, key) && !has(real, key)) return get(handle, key);
    if (isToString(key, value)) return (): string => quietly(() => withoutMarks(sourceOf(real)));
    return value ?? (this.wasHandle && isUndoing(key) ? (): Callable => proxy : value);
  }

  /** Leads calls to that gate. If its handle is this very Proxy, it gets the other traps too. */
  lendTo(gate: Gate, router: Router): void {
    this.gate = gate;
    // Bound, so that they add no frame to the stack.
    this.apply = gate.apply.bind(router);
    if (this.mark.is !== 'method') this.construct = gate.construct.bind(gate);
    if (gate.proxy === this.proxy || this.sharedGate) this.has = gate.has.bind(gate);
    if (gate.proxy !== this.proxy) return;
    this.set = gate.set.bind(gate);
    this.wasHandle = true;
  }

  /** Node shows the handler of a Proxy for `%o`. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return 'partial-spy';
  }

  takeBack(): void {
    this.apply = this.construct = this.set = this.has = undefined;
    recent.add(this);
  }
}

/** A hook may still call these on a handle whose spy is long gone. */
function isUndoing(key: PropertyKey): boolean {
  return key === 'mockRestore' || key === 'mockReset' || key === 'mockClear';
}

/** Of a module's or a factory's function. */
export function birthOf(value: unknown): Birth | undefined {
  const birth = anyBirthOf(value);
  return birth?.mark.is === 'method' ? undefined : birth;
}

/** Of a literal's method too. */
export function anyBirthOf(value: unknown): Birth | undefined {
  const birth = isFunction(value) && attempt(() => (value as { [BIRTH]?: Birth })[BIRTH]);
  return birth && birth.proxy === value ? birth : undefined;
}

on('scopeEnd', 'births', () => {
  for (const birth of recent) if (!birth.gate?.isLive) birth.gate = undefined;
  recent.clear();
});
