import { pastInterceptor } from '../attach/modules/loaded/interceptor';
import type { DoubleMembers } from '../attach/objects/double-members';
import type { Answer, Invocation } from '../core/answers/answer';
import { own } from '../core/restore-all';
import { disown } from '../core/scopes';
import { DirectGate, type Gate } from '../core/spies/gate';
import { isMockKey } from '../core/spies/mock-api';
import type { Fallback, Place, Spy } from '../core/spies/spy';
import { register, type Target } from '../core/targets';
import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import { isFunction, type Access, type Callable } from '../language/reflection';
import { STAND_IN } from '../language/stand-ins';
import { memberName } from '../text/names';
import { Inert } from './inert';
import type { MockOptions } from './mock-options';

const { defineProperty } = intrinsics;

/** What happens when code reads a member of a method of an interface's double, as in `db.user.find`. */
export interface Below {
  /** Gives the members below the method. Only a deep double has them. */
  readonly part: (() => DoubleMembers) | undefined;
  /** Is called when code reads such a member of a double that is not deep. */
  miss(key: string): void;
}

/** One member of a double. */
interface DoubleMember {
  readonly key: PropertyKey;
  readonly access: Access;
  readonly owner: object;
  /** What the user reads the member from: the double, or the handle above it. A double of a function has no holder. */
  readonly holder?: object;
  readonly real?: Callable | undefined;
  /** The whole name for messages. Without it, the name is made of `path`, or else the class's name, and the key. */
  readonly name?: string;
  readonly path?: string | undefined;
  /** What the member does until it has a rule, even if the double is strict. */
  readonly byDefault?: ((args: unknown[]) => unknown) | undefined;
  readonly below?: Below | undefined;
}

/** Every function has these keys, and refuses an assignment to them. A member of a deep double must accept one. */
const FUNCTION_KEYS: readonly PropertyKey[] = ['name', 'length', 'arguments', 'caller'];

/** The gate of a member of a double. It goes on recording after `restore`, and runs a real method only for `thenCallReal`. */
class DoubleGate extends DirectGate implements Fallback {
  constructor(
    private readonly double: Double,
    readonly member: DoubleMember,
  ) {
    const { key, access, owner, real } = member;
    const name = String(key);
    // The code may call the member with `new`, so this must not be an arrow function.
    const original = real ?? { [name]: function (): void {} }[name]!;
    super(
      { kind: 'double', target: double.object, key, access, owner },
      original,
      pastInterceptor(original),
    );
    this.fallback = this;
  }

  get isStrict(): boolean {
    return this.double.inert.isStrict;
  }

  override get isOfDouble(): boolean {
    return true;
  }

  override get hasReal(): boolean {
    return this.member.real !== undefined;
  }

  override get branches(): Spy[] {
    const children = this.double.children.get(this.proxy) ?? [];
    return children.flatMap((gate) => [gate.spy!, ...gate.branches]);
  }

  /** The members below this one, in a deep double. */
  members(): DoubleMembers | undefined {
    return this.member.below?.part?.();
  }

  override get(target: Callable, key: PropertyKey, receiver: unknown): unknown {
    const { below } = this.member;
    if (below && key !== STAND_IN && receiver === this.proxy)
      quietly(() => this.prepare(target, key, below));
    return super.get(target, key, receiver);
  }

  override set(target: Callable, key: PropertyKey, value: unknown, receiver: unknown): boolean {
    if (!this.member.below?.part || !quietly(() => FUNCTION_KEYS.includes(key)))
      return super.set(target, key, value, receiver);
    return defineProperty(target, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  }

  override isActive(): boolean {
    if (!this.isLive) this.double.wake();
    return true;
  }

  answerFor(invocation: Invocation, args: unknown[]): Answer {
    const { byDefault } = this.member;
    return byDefault
      ? (): unknown => byDefault(args)
      : this.double.inert.answerFor(invocation, args);
  }

  override restore(): void {
    this.dropStubs();
    for (const { stubs } of this.branches) stubs?.reset();
  }

  dropStubs(): void {
    this.madeSpy?.stubs?.reset();
  }

  startAfresh(): void {
    this.isLive = true;
    this.endedAt = undefined;
    this.madeSpy?.reset();
  }

  protected override place(): Place {
    const { key, access, owner, holder, real, name, path } = this.member;
    const { target } = this;
    return {
      kind: 'double',
      target,
      key,
      access,
      owner,
      name: name ?? memberName(owner, key, access, path),
      // In a trace, all members of a deep double stand under the double.
      actor: this.double.options.deep || !holder ? target : undefined,
      // A member with no real function counts as called on its holder, as an arrow field does.
      receiver: real ? undefined : (holder ?? 'this'),
    };
  }

  /** Makes the member below this one that the code is about to read. */
  private prepare(target: Callable, key: PropertyKey, below: Below): void {
    const { part } = below;
    // A name in `methods` wins over what any function has, such as `call`.
    const isNamed = part && this.double.options.methods?.includes(key as string);
    const isTrap = key === 'arguments' || key === 'caller';
    const own = isNamed || isTrap ? Reflect.getOwnPropertyDescriptor(target, key) : undefined;
    const isMissing = isNamed || isTrap ? !own?.writable : !(key in target);
    if (!isMissing || isMockKey(key)) return;
    if (part) part().grow(key);
    else if (typeof key === 'string') below.miss(key);
  }
}

/**
 * The spies of one full double. It has no real state to go back to, so restoring it drops its stubs
 * and leaves it a double. When its test ends it lets go of the runner's mocks, until it is used again.
 */
export class Double implements Target {
  readonly kind = 'double';
  readonly gates: DoubleGate[] = [];
  /** In a deep double, the gates that lie directly below each handle. */
  readonly children = new Map<object, DoubleGate[]>();
  inert!: Inert;
  private isAwake = false;

  constructor(
    readonly object: object,
    readonly options: MockOptions<object>,
    private readonly maker: 'mock' | 'stub' = 'mock',
  ) {
    register(this);
    this.wake();
  }

  add(member: DoubleMember): Gate {
    if (!this.isAwake) this.wake();
    const gate = new DoubleGate(this, member);
    const { holder } = member;
    this.gates.push(gate);
    if (isFunction(holder) && !this.children.get(holder)?.push(gate))
      this.children.set(holder, [gate]);
    return gate;
  }

  wake(): void {
    for (const gate of this.gates) gate.startAfresh();
    this.isAwake = true;
    this.inert = new Inert(this.options.strict ?? false, this.maker);
    own(this);
  }

  restore(): void {
    for (const gate of this.gates) gate.dropStubs();
  }

  end(): void {
    for (const gate of this.gates) gate.end();
    this.isAwake = false;
    disown(this);
  }
}
