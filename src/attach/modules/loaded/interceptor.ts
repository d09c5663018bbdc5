import type { Gate } from '../../../core/spies/gate';
import { intrinsics } from '../../../language/intrinsics';
import { isObject, ownValue, type Callable } from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { STAND_IN, standInOf, type StandIn } from '../../../language/stand-ins';
import type { FunctionMark } from './manifest';
import type { Module } from './registry';

const { construct, defineProperty, get, Proxy } = intrinsics;

type Trap = ProxyHandler<Callable>['apply'];

/** What an interceptor needs to know of its spies. `FunctionRouter` in route.ts implements it. */
export interface Spies {
  /** The gate of the spy for which the function itself serves as the handle. */
  readonly shown: Gate | undefined;
  /** What a read of that key of the function gives, in place of the function's own value. */
  read(key: PropertyKey, value: unknown): unknown;
}

/**
 * The handler of the Proxy that wraps a function of transformed code from the moment it is made.
 * Every reference to the function is that Proxy, so a later spy sees the calls through all of them.
 * Until there is a spy, the handler has no trap for calls.
 */
export class Interceptor implements ProxyHandler<Callable>, StandIn {
  readonly proxy: Callable;
  spies: Spies | undefined = undefined;
  /**
   * The trap for calls. It is set from the start, even to undefined: the engine looks it up at each
   * call, and finds an own property soonest.
   */
  apply: Trap = undefined;
  construct: ProxyHandler<Callable>['construct'];
  set: ProxyHandler<Callable>['set'];
  has: ProxyHandler<Callable>['has'];
  /**
   * Whether `bind` was read. If so, a call with a receiver may come from a bound copy, and not
   * through a property.
   */
  wasBound: boolean | undefined;
  /**
   * For a method of an object literal: the variable or key that the literal was assigned to, for
   * messages.
   */
  homeName: string | undefined;

  /**
   * @param home the object that the function was written in: a literal, a class, a prototype, or
   * the instance that has it as a field
   */
  constructor(
    readonly real: Callable,
    public module: Module,
    public kind: FunctionMark['is'] | 'method' | 'top-level value',
    public key: PropertyKey | undefined,
    public home: object | undefined,
  ) {
    this.proxy = new Proxy(real, this);
  }

  get original(): Callable {
    return this.proxy;
  }

  get gate(): Gate | undefined {
    return this.spies?.shown;
  }

  get(real: Callable, key: string | symbol, receiver: unknown): unknown {
    if (key === STAND_IN) return this;
    const value: unknown = get(real, key, receiver);
    if (receiver !== this.proxy) return value;
    if (key === 'prototype') this.becomeConstructorOf(value);
    else if (key === 'bind') this.wasBound = true;
    return this.spies ? this.spies.read(key, value) : value;
  }

  /** Keeps our state out of logs: Node prints the handler of a Proxy for `%o`. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return 'partial-spy';
  }

  /**
   * Points `prototype.constructor` at the Proxy. This waits for the first read of `prototype`,
   * because the engine creates a function's prototype only when it is read.
   */
  private becomeConstructorOf(prototype: unknown): void {
    if (isObject(prototype) && ownValue(prototype, 'constructor') === this.real)
      defineProperty(prototype, 'constructor', { value: this.proxy });
  }
}

/**
 * The `construct` trap for a bound function. A bound class makes a proper instance only if
 * `new.target` is the bound function itself, and not our Proxy of it.
 */
export function constructBound(
  this: Interceptor,
  real: Callable,
  args: unknown[],
  newTarget: unknown,
): object {
  return construct(real, args, newTarget === this.proxy ? real : (newTarget as Callable)) as object;
}

/**
 * `trapFor` is set while a class is stubbed. The class's spies want the calls of its instances'
 * arrow fields, but there is no list of those, so each field's interceptor asks here when it is
 * called.
 */
export const fields = shared<{ trapFor?: ((field: Interceptor) => Trap) | undefined }>(
  'field-trap',
  () => ({}),
);

export class FieldInterceptor extends Interceptor {
  declare ownTrap: Trap;
}

Object.defineProperty(FieldInterceptor.prototype, 'apply', {
  get(this: FieldInterceptor): Trap {
    return this.ownTrap ?? fields.trapFor?.(this);
  },
  set(this: FieldInterceptor, trap: Trap): void {
    this.ownTrap = trap;
  },
});

/** The interceptor of a function or method in transformed code. */
export function interceptorOf(value: unknown): Interceptor | undefined {
  const standIn = standInOf(value);
  return standIn && 'home' in standIn ? (standIn as Interceptor) : undefined;
}

/**
 * Like `interceptorOf`, but only for a function that a module or a factory declares under a name of
 * its own.
 */
export function declaredInterceptorOf(value: unknown): Interceptor | undefined {
  const interceptor = interceptorOf(value);
  return interceptor?.kind === 'function' || interceptor?.kind === 'closure'
    ? interceptor
    : undefined;
}

/**
 * The real function behind an interceptor. A spy runs that one, since the call has been given to
 * the function's spies already.
 */
export function pastInterceptor(fn: Callable): Callable {
  return interceptorOf(fn)?.real ?? fn;
}
