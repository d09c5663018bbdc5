import type { CallLog } from './call-log';
import type { CallSite } from './call-site';

/** How a call ended, as in Jest's `mock.results`. An async method *returns* its promise. */
export interface CallResult {
  type: 'return' | 'throw' | 'incomplete';
  value: unknown;
}

/** One recorded call. */
export interface Call<Args extends readonly unknown[] = unknown[]> {
  /** The member, by the class that declares it: `Dog#speak`, `Dog.create` if static, `new Dog`. */
  readonly name: string;
  /** The `this` of the call; for a construction, the new instance. */
  readonly receiver: unknown;
  readonly args: Args;
  readonly result: Readonly<CallResult>;
  /** The nearest enclosing spied call, if there is one. */
  readonly sender: Call | undefined;
  /** Whether the call came through `super`. */
  readonly viaSuper: boolean;
  /** Whether a stub answered in place of the real method. */
  readonly stubbed: boolean;
}

/**
 * One physical call, shared by every spy that saw it. What is not in `Call` is kept in private
 * fields, out of users' comparisons and snapshots.
 */
export class CallRecord implements Call {
  readonly name: string;
  receiver: unknown;
  readonly args: unknown[];
  readonly result: CallResult = { type: 'incomplete', value: undefined };
  readonly sender: CallRecord | undefined;
  readonly viaSuper: boolean;
  stubbed = false;
  #order = 0;
  #logs: readonly CallLog[];
  #site: CallSite | undefined;

  constructor(
    name: string,
    receiver: unknown,
    args: unknown[],
    sender?: CallRecord,
    viaSuper = false,
    logs: readonly CallLog[] = [],
    site?: CallSite,
  ) {
    this.name = name;
    this.receiver = receiver;
    this.args = args;
    this.sender = sender;
    this.viaSuper = viaSuper;
    this.#logs = logs;
    this.#site = site;
  }

  /** The runner's `invocationCallOrder`, which plain mocks share. */
  get order(): number {
    return this.#order;
  }

  set order(order: number) {
    this.#order = order;
  }

  /** The spies that saw the call, nearest to the receiver first. None for a plain mock. */
  get logs(): readonly CallLog[] {
    return this.#logs;
  }

  set logs(logs: readonly CallLog[]) {
    this.#logs = logs;
  }

  get site(): CallSite | undefined {
    return this.#site;
  }
}

/** The calls of several lists in order of entry, each once. */
export function mergeCalls(lists: readonly (readonly CallRecord[])[]): CallRecord[] {
  const all: CallRecord[] = [];
  for (const list of lists) for (const call of list) all.push(call);
  all.sort((a, b) => a.order - b.order);
  return all.filter((call, index) => call.order !== all[index - 1]?.order);
}
