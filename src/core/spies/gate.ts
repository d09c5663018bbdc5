import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isFunction, type Callable } from '../../language/reflection';
import { isToString, sourceOf } from '../../language/source/function-text';
import { isClass } from '../../language/source/kinds';
import { withoutMarks } from '../../language/source/marks';
import { STAND_IN, standInOf, type StandIn } from '../../language/stand-ins';
import { copyMetadata, PROMISIFY, proxyTargetFor, staticOnRealClass } from './function-traits';
import { partialSpyInvoke, partialSpyInvokeSpecial, type Route, type Router } from './invoke';
import { isMockKey, mockProperty } from './mock-api';
import type { Spy } from './spy';

const { get, getOwnPropertyDescriptor, has, hasOwn, set, Proxy } = intrinsics;

/**
 * Where calls come in: the handler of a Proxy that takes a real function's place, and keeps its
 * name, length and properties. With a spy, that Proxy is a handle.
 */
export abstract class Gate implements ProxyHandler<Callable>, StandIn, Router {
  readonly proxy: Callable;
  abstract readonly spy: Spy | undefined;
  readonly apply = partialSpyInvoke;
  /** What mock libraries assign to a handle must not land on the real function. */
  private assigned: Map<PropertyKey, unknown> | undefined;
  private promisified: Callable | undefined;

  /** @param real given if `original` is a Proxy of it already, which then lends its traps to this gate */
  constructor(
    readonly original: Callable,
    readonly real = original,
  ) {
    this.proxy = real === original ? new Proxy(proxyTargetFor(original), this) : original;
    if (real === original) copyMetadata(original, this.proxy);
  }

  abstract route(receiver: unknown): Route | undefined;

  abstract realFor(receiver: unknown): Callable;

  construct(_target: Callable, args: unknown[], newTarget: unknown): object {
    const realTarget = newTarget === this.proxy ? this.original : (newTarget as Callable);
    return partialSpyInvokeSpecial(this, undefined, args, this.construct, realTarget) as object;
  }

  get(target: Callable, key: PropertyKey, receiver: unknown): unknown {
    if (key === STAND_IN) return this;
    // A subclass of a spied class inherits its statics, not its being a mock.
    if (receiver !== this.proxy) return get(target, key, receiver);
    const { spy, real: original } = this;
    if (spy && quietly(() => this.answers(target, key))) {
      return quietly(() =>
        this.assigned?.has(key) ? this.assigned.get(key) : mockProperty(spy, this, key),
      );
    }
    const value: unknown = get(original, key);
    if (!isFunction(value)) return value;
    if (isToString(key, value))
      return (): string => quietly(() => withoutMarks(sourceOf(original)));
    if (key === 'bind' && !hasOwn(original, key)) return this.binder(value);
    // A Proxy must give a locked property as it is.
    if (key === PROMISIFY && getOwnPropertyDescriptor(target, key)?.configurable !== false)
      return this.throughSpy(value);
    return quietly(() => (isClass(original) ? staticOnRealClass(original, key, value) : value));
  }

  set(target: Callable, key: PropertyKey, value: unknown, receiver: unknown): boolean {
    if (receiver !== this.proxy) return set(target, key, value, receiver);
    const isForMock = quietly(() => {
      if (!this.spy || hasOwn(target, key)) return false;
      if (!isMockKey(key) && !/^_.*mock/i.test(String(key))) return false;
      (this.assigned ??= new Map()).set(key, value);
      return true;
    });
    return isForMock || set(this.real, key, value);
  }

  has(target: Callable, key: PropertyKey): boolean {
    return has(target, key) || (this.spy !== undefined && quietly(() => this.answers(target, key)));
  }

  /** What reading `bind` gives. */
  protected binder(bind: Callable): Callable {
    return bind;
  }

  private answers(target: Callable, key: PropertyKey): boolean {
    return (isMockKey(key) || this.assigned?.has(key) === true) && !hasOwn(target, key);
  }

  /** `util.promisify` calls this in place of the function, which would bypass the spy. */
  private throughSpy(custom: Callable): Callable {
    const call = (self: unknown, args: unknown[]): unknown =>
      partialSpyInvokeSpecial(this, self, args, promisified, undefined, custom);
    const promisified = (this.promisified ??= function (
      this: unknown,
      ...args: unknown[]
    ): unknown {
      return call(this, args);
    });
    return promisified;
  }
}

/** The gate of a handle that leads to one function, and whose calls its own spy alone sees. */
export class DirectGate extends Gate {
  constructor(
    readonly spy: Spy,
    private readonly runs = spy.original,
    private readonly viaSuper = false,
    behindOriginal?: Callable,
  ) {
    super(spy.original, behindOriginal);
  }

  route(): Route | undefined {
    const { spy, runs: real, viaSuper } = this;
    return spy.isActive() ? { spies: spy.alone, real, viaSuper } : undefined;
  }

  realFor(): Callable {
    return this.runs;
  }
}

export function gateOf(value: unknown): Gate | undefined {
  const standIn = standInOf(value);
  return standIn && 'route' in standIn ? (standIn as Gate) : undefined;
}

/** The spy behind a handle. */
export function spyOf(value: unknown): Spy | undefined {
  return gateOf(value)?.spy;
}
