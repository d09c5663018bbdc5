import type { Gate } from '../../../core/spies/gate';
import { intrinsics } from '../../../language/intrinsics';
import { isObject, ownValue, type Callable } from '../../../language/reflection';
import { shared } from '../../../language/shared';
import { STAND_IN, standInOf, type StandIn } from '../../../language/stand-ins';
import type { FunctionMark } from './manifest';
import type { Module } from './registry';

const { construct, defineProperty, get, Proxy } = intrinsics;

type Trap = ProxyHandler<Callable>['apply'];

/** The spies of an interceptor; see route.ts. */
export interface Spies {
  /** The one whose handle the function stands for. */
  readonly shown: Gate | undefined;
  /** What reading that key of the function gives, in place of its own value. */
  read(key: PropertyKey, value: unknown): unknown;
}

/**
 * The handler of the Proxy that a function of transformed code is from the start, so that any
 * reference to it can come to lead to a spy. Until then it has no trap for calls.
 */
export class Interceptor implements ProxyHandler<Callable>, StandIn {
  readonly proxy: Callable;
  spies: Spies | undefined = undefined;
  /** Set from the start, as the engine looks for it at each call and finds an own property soonest. */
  apply: Trap = undefined;
  construct: ProxyHandler<Callable>['construct'];
  set: ProxyHandler<Callable>['set'];
  has: ProxyHandler<Callable>['has'];
  /** Whether `bind` was read, so that a call with a receiver need not have come through a property. */
  wasBound: boolean | undefined;
  /** The variable or the key that its literal was given to, for messages. */
  homeName: string | undefined;

  /** @param home the object that it was written in: a literal, a class, a prototype, or a field's instance */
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

  /** Node shows the handler of a Proxy for `%o`. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return 'partial-spy';
  }

  /** Not sooner, as the engine makes a prototype only for the functions that it is read from. */
  private becomeConstructorOf(prototype: unknown): void {
    if (isObject(prototype) && ownValue(prototype, 'constructor') === this.real)
      defineProperty(prototype, 'constructor', { value: this.proxy });
  }
}

/** A bound class makes its instance only if it is the `new.target` itself. */
export function constructBound(
  this: Interceptor,
  real: Callable,
  args: unknown[],
  newTarget: unknown,
): object {
  return construct(real, args, newTarget === this.proxy ? real : (newTarget as Callable)) as object;
}

/** Set while a class is stubbed, whose spies get the calls of fields that nobody has a list of. */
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

/** The same, only for a function that is declared with a name of its own, by a module or a factory. */
export function declaredInterceptorOf(value: unknown): Interceptor | undefined {
  const interceptor = interceptorOf(value);
  return interceptor?.kind === 'function' || interceptor?.kind === 'closure'
    ? interceptor
    : undefined;
}

/** What a spy runs for a function, as the call has been given to its spies already. */
export function pastInterceptor(fn: Callable): Callable {
  return interceptorOf(fn)?.real ?? fn;
}
