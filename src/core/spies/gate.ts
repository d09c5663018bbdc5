import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isFunction, type Callable } from '../../language/reflection';
import { isToString, sourceOf } from '../../language/source/function-text';
import { isClass } from '../../language/source/kinds';
import { withoutMarks } from '../../language/source/marks';
import { isAddedMember, STAND_IN, standInOf, type StandIn } from '../../language/stand-ins';
import { callOrder } from '../calls/call-order';
import { PROMISIFY, proxyOf, staticOnRealClass } from './function-traits';
import { partialSpyInvoke, partialSpyInvokeSpecial, type Route, type Router } from './invoke';
import { isMockKey, mockProperty } from './mock-api';
import { Spy, type Fallback, type Place, type SpyGate } from './spy';

const { get, getOwnPropertyDescriptor, has, hasOwn, set } = intrinsics;

const NO_SPIES: readonly Spy[] = [];

/**
 * Where calls come in: the handler of a Proxy that takes a real function's place, and keeps its
 * name, length and properties. Once a spy is put on the gate, that Proxy is a handle.
 */
export abstract class Gate implements ProxyHandler<Callable>, StandIn, Router, SpyGate {
  readonly proxy: Callable;
  abstract readonly target: object;
  // Fields that most gates will need are set from the start, so that V8 gives all gates one shape.
  isLive = false;
  since: number | undefined = undefined;
  endedAt: number | undefined = undefined;
  ownedBy: SpyGate['ownedBy'] = undefined;
  fallback: Fallback | undefined = undefined;
  snapshotsArgs = false;
  readonly apply = partialSpyInvoke;
  successor: Router['successor'];
  protected madeSpy: Spy | undefined = undefined;
  private onEnd: (() => unknown)[] | undefined;
  /**
   * What mock libraries have assigned to the handle. These values must not reach the real function.
   */
  private assigned: Map<PropertyKey, unknown> | undefined;
  private promisified: Callable | undefined;

  constructor(readonly original: Callable) {
    this.proxy = proxyOf(original, this);
  }

  get gate(): this {
    return this;
  }

  get real(): Callable {
    return this.original;
  }

  abstract route(receiver: unknown): Route | undefined;

  abstract realFor(receiver: unknown): Callable;

  abstract defaultThis(): object | undefined;

  protected abstract place(): Place;

  get spy(): Spy | undefined {
    return this.since === undefined ? undefined : (this.madeSpy ??= new Spy(this, this.place()));
  }

  get isOfDouble(): boolean {
    return false;
  }

  get hasReal(): boolean {
    return true;
  }

  get superSpies(): readonly Spy[] {
    return NO_SPIES;
  }

  get branches(): readonly Spy[] {
    return NO_SPIES;
  }

  isActive(): boolean {
    return this.isLive;
  }

  /** Starts a new spy on this gate. */
  begin(): this {
    this.isLive = true;
    this.since = callOrder.latest;
    this.endedAt = this.madeSpy = this.fallback = undefined;
    return this;
  }

  /** Makes this gate record and answer its calls with the other gate's spy. */
  shareSpyOf(other: Gate): void {
    this.madeSpy = other.spy;
  }

  /**
   * Adds a function to run when the spy ends. It undoes any outside change that leads calls here.
   */
  whenEnded(undo: () => unknown): void {
    (this.onEnd ??= []).unshift(undo);
  }

  restore(): void {
    this.end();
  }

  end(): void {
    if (!this.isLive) return;
    const { ownedBy, onEnd } = this;
    this.isLive = false;
    this.endedAt = callOrder.latest;
    // A handle that the user still holds must not keep the target's other gates alive.
    this.ownedBy = undefined;
    this.madeSpy?.release();
    if (onEnd) {
      this.onEnd = undefined;
      for (const undo of onEnd) undo();
    }
    this.detach();
    ownedBy?.noteEnd();
  }

  /** Removes the gate from wherever it was installed. */
  protected detach(): void {}

  construct(_target: Callable, args: unknown[], newTarget: unknown): object {
    const realTarget = newTarget === this.proxy ? this.original : (newTarget as Callable);
    return partialSpyInvokeSpecial(this, undefined, args, this.construct, realTarget) as object;
  }

  get(target: Callable, key: PropertyKey, receiver: unknown): unknown {
    if (key === STAND_IN) return this;
    // A subclass of a spied class inherits the static members, but must not look like a mock.
    if (receiver !== this.proxy) return get(target, key, receiver);
    const { original } = this;
    if (this.answers(target, key)) return this.show(target, key, undefined);
    const value: unknown = get(original, key);
    if (!isFunction(value)) return value;
    // CommonJS often exports a function as its own `default` too.
    if (value === original && key !== 'constructor') return this.proxy;
    if (isToString(key, value))
      return (): string => quietly(() => withoutMarks(sourceOf(original)));
    if (key === 'bind' && !hasOwn(original, key)) return this.binder(value);
    if (key === PROMISIFY) return this.show(target, key, value);
    const isHandle = (): boolean => !!standInOf(value)?.gate?.isLive;
    return quietly(() =>
      isClass(original) && !isHandle() ? staticOnRealClass(original, key, value) : value,
    );
  }

  /** What reading that key from the handle returns, given the function's own `value` for it. */
  show(fn: Callable, key: PropertyKey, value: unknown): unknown {
    if (this.answers(fn, key)) {
      return quietly(() =>
        this.assigned?.has(key) ? this.assigned.get(key) : mockProperty(this.spy!, this, key),
      );
    }
    // A Proxy must return a non-configurable property unchanged.
    const isFree = key === PROMISIFY && getOwnPropertyDescriptor(fn, key)?.configurable !== false;
    return isFree && isFunction(value) ? this.throughSpy(value) : value;
  }

  set(target: Callable, key: PropertyKey, value: unknown, receiver: unknown): boolean {
    if (receiver !== this.proxy) return set(target, key, value, receiver);
    return this.keepAssigned(target, key, value) || set(this.original, key, value);
  }

  /** Stores a value that a mock library assigns to the handle. Returns false for any other key. */
  keepAssigned(fn: Callable, key: PropertyKey, value: unknown): boolean {
    return quietly(() => {
      if (this.since === undefined || hasOwn(fn, key)) return false;
      if (!isMockKey(key) && !/^_.*mock/i.test(String(key))) return false;
      (this.assigned ??= new Map()).set(key, value);
      return true;
    });
  }

  /**
   * Notes a call that reached the gate's function without going through the handle. Returns whether
   * it was a super call.
   */
  arrive?(receiver: unknown): boolean;

  has(target: Callable, key: PropertyKey): boolean {
    return has(target, key) || this.answers(target, key);
  }

  /** Node prints the handler of a Proxy for `%o`, so keep that output short. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return 'partial-spy';
  }

  /** What reading `bind` from the handle returns. A subclass may wrap it. */
  protected binder(bind: Callable): Callable {
    return bind;
  }

  /** Whether the handle supplies that key itself, as part of the mock API. */
  answers(target: Callable, key: PropertyKey): boolean {
    if (this.since === undefined || (hasOwn(target, key) && !isAddedMember(target, key)))
      return false;
    return quietly(() => isMockKey(key) || this.assigned?.has(key) === true);
  }

  /**
   * Wraps the function's `promisify.custom`. `util.promisify` calls that in place of the function,
   * which would bypass the spy.
   */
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

/** The gate of a handle that leads to one function, and whose calls only its own spy sees. */
export class DirectGate extends Gate {
  /** @param runs what a call runs, if not the original */
  constructor(
    private readonly where: Place,
    original: Callable,
    private readonly runs = original,
  ) {
    super(original);
    this.begin();
  }

  get target(): object {
    return this.where.target;
  }

  route(): Route | undefined {
    if (!this.isActive()) return undefined;
    return { spies: this.spy!.alone, real: this.runs, viaSuper: this.where.kind === 'constructor' };
  }

  /** An ended handle that code has kept calls the original, which leads to any later spy. */
  realFor(): Callable {
    return this.isLive || this.where.kind !== 'function' ? this.runs : this.original;
  }

  defaultThis(): object | undefined {
    const { access, kind, target } = this.where;
    return access !== 'value' || kind === 'parent' ? target : undefined;
  }

  protected place(): Place {
    return this.where;
  }
}
