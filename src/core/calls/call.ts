import type { Access, Callable } from '../../language/reflection';

/** How a call ended, as in Jest's `mock.results`. An async method *returns* its promise. */
export interface CallResult {
  type: 'return' | 'throw' | 'incomplete';
  value: unknown;
}

/** A captured stack. The engine formats and source-maps it only when `stack` is read. */
export interface CallSite {
  stack?: unknown;
  /** The most frames that the stack may have. */
  readonly limit: number;
}

/** One recorded call. */
export interface Call<Args extends readonly unknown[] = unknown[], Result = unknown> {
  /** The member, by the class that declares it: `Dog#speak`, `Dog.create` if static, `new Dog`. */
  readonly name: string;
  /** The `this` of the call; for a construction, the new instance. */
  readonly receiver: unknown;
  readonly args: Args;
  readonly result:
    | { readonly type: 'return'; readonly value: Result }
    | { readonly type: 'throw' | 'incomplete'; readonly value: unknown };
  /** The nearest enclosing spied call, if there is one. */
  readonly sender: Call | undefined;
  /** Whether the call came through `super`. */
  readonly viaSuper: boolean;
  /**
   * Whether a rule, a `mock*` method or the default of `stub()` took the call, even if it then called
   * `proceed()`. False for `thenCallReal()`, and for the default answer of a double.
   */
  readonly stubbed: boolean;
}

/** The part of a spy that a call record needs. */
export interface RecordingSpy {
  /** The object, class or prototype that is spied on. */
  readonly target: object;
  readonly key: PropertyKey;
  readonly access: Access;
  /** The object in the target's chain that declares the implementation. */
  readonly owner: object;
  readonly original: Callable;
  /**
   * The object that the calls count as made on, if not their receiver. For a module's function,
   * this is the module.
   */
  readonly actor: object | undefined;
  readonly name: string;
  /**
   * The `name` of the spy's calls. It must stay stable for users' snapshots, so it may differ from
   * the name in messages.
   */
  readonly callName: string;
  /** For a module's function that traces show as a method: the object that it is a method of. */
  readonly holder: object | undefined;
}

/** How a call came about. */
interface Origin {
  readonly sender?: CallRecord | undefined;
  readonly viaSuper: boolean;
  readonly spies: readonly RecordingSpy[];
  readonly site?: CallSite | undefined;
}

/** The origin of a plain mock's call, about which we know nothing. */
const UNKNOWN: Origin = { viaSuper: false, spies: [] };

/**
 * The record of one call, shared by every spy that saw it. Anything that is not part of `Call` is
 * in `#private` fields, which keeps it out of users' comparisons and snapshots.
 */
export class CallRecord implements Call {
  readonly name: string;
  receiver: unknown;
  readonly args: unknown[];
  readonly result: CallResult = { type: 'incomplete', value: undefined };
  readonly sender: CallRecord | undefined;
  readonly viaSuper: boolean;
  stubbed = false;
  readonly #order: number;
  #spies: readonly RecordingSpy[];
  readonly #site: CallSite | undefined;

  constructor(
    name: string,
    receiver: unknown,
    args: unknown[],
    order: number,
    { sender, viaSuper, spies, site }: Origin = UNKNOWN,
  ) {
    this.name = name;
    this.receiver = receiver;
    this.args = args;
    this.sender = sender;
    this.viaSuper = viaSuper;
    this.#order = order;
    this.#spies = spies;
    this.#site = site;
  }

  /** The runner's `invocationCallOrder`, which plain mocks share. */
  get order(): number {
    return this.#order;
  }

  /** The spies that saw the call, nearest to the receiver first. None for a plain mock. */
  get spies(): readonly RecordingSpy[] {
    return this.#spies;
  }

  /** The name of the call in messages. */
  get label(): string {
    const nearest = this.#spies[0];
    return nearest?.callName === this.name ? nearest.name : this.name;
  }

  get site(): CallSite | undefined {
    return this.#site;
  }

  alsoSeenBy(spies: readonly RecordingSpy[]): void {
    this.#spies = [...this.#spies, ...spies];
  }

  markStubbed(isStubbed: boolean): void {
    this.stubbed = isStubbed;
  }

  /** Sets the receiver of a construction, which is only known once the constructor has returned. */
  noteInstance(instance: unknown): void {
    this.receiver = instance;
  }
}

/** Merges lists of calls into the order in which the calls started, without duplicates. */
export function mergeCalls(lists: readonly (readonly CallRecord[])[]): CallRecord[] {
  const all: CallRecord[] = [];
  for (const list of lists) for (const call of list) all.push(call);
  all.sort((a, b) => a.order - b.order);
  return all.filter((call, index) => call.order !== all[index - 1]?.order);
}
