import { intrinsics, quietly } from '../calls/quiet';
import { isClass, isFunction, sourceOf, type Callable } from '../calls/reflection';
import { copyMetadata, PROMISIFY, proxyTargetFor, staticOnRealClass } from './function-traits';
import { callUnrecorded, invoke } from './invoke';
import type { MemberSpy } from './member-spy';
import { isMockKey, mockProperty } from './mock-api';
import type { Route } from './route';
import { WRAPPER } from './wrapper-of';

const { get, has, hasOwn, set, functionToString, Proxy } = intrinsics;

/**
 * The function that takes a member's place: a Proxy of the real one, so that its name, length and
 * properties stay, with this object as the handler. With a spy it is a handle. Without one it only
 * lets super calls be seen.
 */
export class Wrapper implements ProxyHandler<Callable> {
  readonly proxy: Callable;
  /** For a handle that is no property of its object: the `this` when it is called on its own. */
  defaultThis: object | undefined;
  /** When another wrapper took its place; see `Site`. */
  replacedAt: number | undefined;
  /** What mock libraries assign to a handle must not land on the real function. */
  private assigned: Map<PropertyKey, unknown> | undefined;
  private promisified: Callable | undefined;

  constructor(
    readonly original: Callable,
    readonly route: Route,
    public spy: MemberSpy | undefined,
  ) {
    this.proxy = new Proxy(proxyTargetFor(original), this);
    copyMetadata(original, this.proxy);
    if (spy) spy.wrapper = this;
  }

  apply(_target: Callable, self: unknown, args: unknown[]): unknown {
    return invoke(this, self === undefined ? this.defaultThis : self, args, undefined, this.apply);
  }

  construct(_target: Callable, args: unknown[], newTarget: unknown): object {
    const realTarget = newTarget === this.proxy ? this.original : (newTarget as Callable);
    return invoke(this, undefined, args, realTarget, this.construct) as object;
  }

  get(target: Callable, key: PropertyKey, receiver: unknown): unknown {
    if (key === WRAPPER) return this;
    // A subclass of a spied class inherits its statics, not its being a mock.
    if (receiver !== this.proxy) return get(target, key, receiver);
    const { spy, original } = this;
    if (spy && quietly(() => this.answers(target, key))) {
      return quietly(() =>
        this.assigned?.has(key) ? this.assigned.get(key) : mockProperty(spy, key),
      );
    }
    const value: unknown = get(original, key);
    if (!isFunction(value)) return value;
    if (value === functionToString) return (): string => sourceOf(original);
    if (key === PROMISIFY) return this.throughSpy(value);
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
    return isForMock || set(this.original, key, value);
  }

  has(target: Callable, key: PropertyKey): boolean {
    return has(target, key) || (this.spy !== undefined && quietly(() => this.answers(target, key)));
  }

  callUnrecorded(self: unknown, args: unknown[]): unknown {
    return callUnrecorded(this.route.implementation(self), self, args, undefined);
  }

  private answers(target: Callable, key: PropertyKey): boolean {
    return (isMockKey(key) || this.assigned?.has(key) === true) && !hasOwn(target, key);
  }

  /** `util.promisify` calls this in place of the function, which would bypass the spy. */
  private throughSpy(custom: Callable): Callable {
    const call = (self: unknown, args: unknown[]): unknown =>
      invoke(this, self, args, undefined, promisified, custom);
    const promisified = (this.promisified ??= function (
      this: unknown,
      ...args: unknown[]
    ): unknown {
      return call(this, args);
    });
    return promisified;
  }
}
