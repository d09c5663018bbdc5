import { doubleMembers, isProbe, type DoubleMembers } from '../attach/objects/double-members';
import { currentJournal } from '../core/journal';
import type { Member } from '../core/slots/slot';
import { spyOf } from '../core/spies/handles';
import { intrinsics } from '../language/intrinsics';
import { classNameOf, isFunction, type Access, type Callable } from '../language/reflection';
import { unwrap } from '../language/stand-ins';
import { misuse, suggest } from '../text/misuse';
import { memberName } from '../text/names';
import { matchesAny } from '../text/patterns';
import { printValue } from '../text/print-value';
import type { Below, Double } from './double';

const { defineProperty, getOwnPropertyDescriptor, has, ownKeys } = intrinsics;

/** The language needs a plain value from these methods, so `chain: true` leaves them out. */
const NEVER_CHAINED = ['then', 'toString', 'valueOf', 'toJSON'];

/** Makes the members at one level of a double: those of the double itself, or in a deep double those below one member. */
export class DoublePart implements DoubleMembers {
  /**
   * @param holder what the user reads the members from
   * @param storage the object that has them as properties
   * @param path what their names begin with; by default, the class that declares each
   * @param isOpen whether any name may become a method
   */
  constructor(
    private readonly double: Double,
    private readonly holder: object,
    private readonly storage: object,
    private readonly path: string | undefined,
    private readonly isOpen = false,
  ) {
    const { fields = {} } = double.options;
    for (const key of holder === double.object ? ownKeys(fields) : [])
      defineProperty(storage, key, {
        ...getOwnPropertyDescriptor(fields, key),
        configurable: true,
      });
    if (holder === double.object) doubleMembers.set(holder, this);
  }

  /** Makes a member when it is first read. A name that `await` or a printer probes for, such as `then`, stays missing. */
  grow(key: PropertyKey): void {
    const { methods = [], absent = [] } = this.double.options;
    if (typeof key !== 'string')
      return void (methods.includes(key as symbol) && this.addMethod(key));
    if (methods.includes(key) || !(isProbe(key, this.path) || matchesAny(absent, key)))
      this.addMethod(key);
  }

  handleOf(key: string | symbol, access: Access): unknown {
    const own: unknown = getOwnPropertyDescriptor(this.storage, key)?.[access];
    if (spyOf(own)?.kind === 'double') return own;
    const { absent = [] } = this.double.options;
    if (matchesAny(absent, key))
      throw misuse(
        `${this.nameOf(key, access)} is in the option absent of its double.`,
        'Take it out there, to stub it.',
      );
    const isOfFunction = isFunction(this.holder) && (key === 'name' || key === 'length');
    if (has(this.storage, key) && !isOfFunction) return undefined;
    if (access !== 'value') return this.addAccessor(key)[access];
    if (this.isOpen) return this.addMethod(key);
    throw misuse(
      `The double of ${classNameOf(this.holder)} has no member ${printValue(key)}.`,
      `${suggest(key, ownKeys(this.storage))}For a method that the class does not show, such as an abstract one, pass { methods: [${printValue(key)}] } to mock().`,
    );
  }

  /** @param member the real member, if this is the double of a class */
  addMethod(key: PropertyKey, member?: Member): Callable {
    const { deep } = this.double.options;
    const path = `${this.path}.${String(key)}`;
    let part: DoublePart | undefined;
    const partOfHandle = (): DoublePart =>
      (part ??= new DoublePart(this.double, handle, unwrap(handle), path, true));
    const below: Below = {
      part: deep ? partOfHandle : undefined,
      // A missing member cannot throw, as libraries probe for many names. So a hint is kept, in case the test fails on it.
      miss: (name) => {
        const journal = isProbe(name) || name === 'calls' ? undefined : currentJournal();
        const hint = (): string =>
          `${this.nameOf(key, 'value')} is a method of a double, and has no member ${name}. For members below members, pass { deep: true } to mock().`;
        if (journal) journal.missingMember = { key: name, hint: hint() };
      },
    };
    const handle = this.handleFor(
      key,
      'value',
      member,
      this.defaultOf(key),
      this.isOpen ? below : undefined,
    );
    defineProperty(this.storage, key, { value: handle, writable: true, configurable: true });
    return handle;
  }

  addAccessor(key: PropertyKey, member?: Member): Record<'get' | 'set', Callable | undefined> {
    let assigned: unknown;
    const defaults = {
      get: (): unknown => assigned,
      set: ([value]: unknown[]): void => void (assigned = value),
    };
    const half = (access: 'get' | 'set'): Callable | undefined => {
      if (member && !member.descriptor[access]) return undefined;
      // For a strict double, a read or a write with no rule is an unexpected call.
      const keepsValue = !this.double.options.strict && (!member || !!member.descriptor.set);
      return this.handleFor(key, access, member, keepsValue ? defaults[access] : undefined);
    };
    const halves = { get: half('get'), set: half('set') };
    defineProperty(this.storage, key, { ...halves, configurable: true });
    return halves;
  }

  private handleFor(
    key: PropertyKey,
    access: Access,
    member: Member | undefined,
    byDefault?: (args: unknown[]) => unknown,
    below?: Below,
  ): Callable {
    const real = unwrap(member?.descriptor[access]) as Callable | undefined;
    const owner = member?.owner ?? this.double.object;
    const { holder, path } = this;
    return this.double.add({ key, access, owner, holder, real, path, byDefault, below }).proxy;
  }

  /** What a method does until it has a rule, such as returning the double in a chain. Undefined if it does nothing. */
  private defaultOf(key: PropertyKey): ((args: unknown[]) => unknown) | undefined {
    const { holder } = this;
    const { chain, methods = [] } = this.double.options;
    if (
      (key === 'catch' || key === 'finally') &&
      (methods.includes('then') || 'then' in this.storage)
    )
      return ([callback]) => {
        const promise = new Promise(
          (...settlers) => void (holder as PromiseLike<unknown>).then(...settlers),
        );
        return promise[key](callback as () => never);
      };
    if (methods.includes(key as symbol) && key === Symbol.iterator) return () => [].values();
    if (methods.includes(key as symbol) && key === Symbol.asyncIterator)
      return async function* () {};
    const isChained =
      typeof chain === 'object'
        ? matchesAny(chain, key) && key !== 'then'
        : !!chain && typeof key === 'string' && !NEVER_CHAINED.includes(key);
    return isChained ? (): object => holder : undefined;
  }

  private nameOf(key: PropertyKey, access: Access): string {
    return memberName(this.double.object, key, access, this.path);
  }
}
