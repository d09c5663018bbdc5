import { own } from '../../core/restore-all';
import type { Scope } from '../../core/runner';
import { disown, type Owned } from '../../core/scopes';
import type { Descriptor } from '../../core/slots/held-value';
import { sweepLeftovers } from '../../core/slots/leftovers';
import type { ProxyPatch } from '../../core/slots/proxy-patch';
import { isProxy, storageOf } from '../../core/slots/reactive';
import {
  holdSame,
  ownDescriptor,
  put,
  putBack,
  shownIn,
  write,
  type Member,
  type Slot,
} from '../../core/slots/slot';
import { rememberAsFormer } from '../../core/targets';
import { ACCESSES } from '../../language/reflection';
import { shared } from '../../language/shared';
import { propertyGateOf } from '../objects/property-gate';
import { spiedProperty } from '../objects/spied-property';

/** All replacements that have not ended, oldest first. */
export const replacements = shared('replacements', () => new Set<Replacement>());

const byHolder = shared('replacements-by-holder', () => new WeakMap<object, Set<Replacement>>());

/**
 * One value that `replace` has put in a property. Several replacements of the same property form a
 * stack, and the property holds the value of the newest.
 */
export class Replacement implements Slot, Owned {
  /**
   * The object that the user passed: the holder, or the namespace if a module's variable is
   * replaced.
   */
  object: object;
  readonly key: PropertyKey;
  readonly storage: object;
  readonly isProxy: boolean;
  before: PropertyDescriptor | undefined;
  installed: PropertyDescriptor | undefined;
  patch: ProxyPatch | undefined;
  /** A copy of the items if the holder is an array, since replacing its `length` drops items. */
  private readonly items: unknown[] | undefined;

  /**
   * @param descriptor undefined to remove the property
   * @param leave takes the ended replacement off, as far as other tools' fakes allow
   */
  constructor(
    readonly holder: object,
    public member: Member,
    readonly descriptor: Descriptor | undefined,
    private readonly leave: (replacement: Replacement) => void,
  ) {
    this.object = holder;
    this.key = member.key;
    this.storage = storageOf(holder);
    this.isProxy = isProxy(this.storage) === true;
    this.before = ownDescriptor(holder, member);
    this.items = Array.isArray(holder) ? Array.prototype.slice.call(holder) : undefined;
  }

  /** Whether the property holds this replacement's value now. */
  get isShowing(): boolean {
    return holdSame(shownIn(this), this.descriptor);
  }

  /** What the property held before this replacement. */
  get covered(): PropertyDescriptor | undefined {
    return this.member.isVirtual ? this.member.descriptor : this.before;
  }

  /** The later replacements of the same property, oldest first. */
  get above(): Replacement[] {
    const all = replacementsIn(this.holder).filter(({ key }) => key === this.key);
    return all.slice(all.indexOf(this) + 1);
  }

  liesOn({ holder, key, descriptor }: Replacement): boolean {
    return holder === this.holder && key === this.key && holdSame(descriptor, this.covered);
  }

  /** Takes over what the slot below this one was to restore, because that slot has ended. */
  takePlaceOf({ member, before, patch }: Slot): void {
    this.member = member;
    this.before = before;
    this.patch = patch;
  }

  /** Puts the value in the property. Returns false if the holder refuses it. */
  begin(scope?: Scope): boolean {
    if (!(this.descriptor ? put(this, this.descriptor) : write(this, undefined))) return false;
    replacements.add(this);
    byHolder.set(this.holder, (byHolder.get(this.holder) ?? new Set<Replacement>()).add(this));
    own(this, scope);
    return true;
  }

  restore(): void {
    this.end();
  }

  end(): void {
    if (!replacements.has(this)) return;
    const [next] = this.above;
    this.abandon();
    if (next) this.descriptor?.held?.end();
    if (next) return next.takePlaceOf(this);
    this.endSpiesOnTop();
    this.leave(this);
  }

  /** Ends the replacement without restoring the property. */
  abandon(): void {
    replacements.delete(this);
    byHolder.get(this.holder)?.delete(this);
    rememberAsFormer(this.object);
    disown(this);
  }

  takeOff(): void {
    // The replacement may cover a spy that has ended since. Restore what that spy found, not the
    // spy.
    const slot = propertyGateOf(this.covered?.value ?? this.covered?.get)?.property;
    if (slot?.holder === this.holder && slot.key === this.key && !slot.installed)
      this.takePlaceOf(slot);
    this.installed = shownIn(this);
    putBack(this);
    this.descriptor?.held?.end();
    sweepLeftovers();
    if (this.items) mendArray(this.holder as unknown[], this.key, this.items);
  }

  /** Ends the spies on the replaced value. They would otherwise outlive it, and record nothing. */
  private endSpiesOnTop(): void {
    const property = spiedProperty(this.holder, this.key);
    if (!property || holdSame(property.installed, this.covered)) return;
    for (const access of ACCESSES) property.handleAt(access)?.end();
  }
}

/** The replacements of that object's properties, oldest first. */
export function replacementsIn(holder: object): Replacement[] {
  return [...(byHolder.get(holder) ?? [])];
}

/**
 * The replacements of those objects' properties, and those made through one of them as a namespace.
 */
export function replacementsOn(objects: ReadonlySet<object>): Replacement[] {
  return [...replacements].filter(
    ({ holder, object }) => objects.has(holder) || objects.has(object),
  );
}

/**
 * Undoes what a replacement did to the rest of an array: a shorter `length` has dropped items, and
 * an item past the end has made the array longer.
 */
function mendArray(array: unknown[], key: PropertyKey, items: readonly unknown[]): void {
  if (key === 'length') {
    items.forEach((item, index) => index in array || Reflect.set(array, index, item));
  } else if (key === String(array.length - 1)) {
    let { length } = array;
    while (length > items.length && !(length - 1 in array)) length--;
    Reflect.set(array, 'length', length);
  }
}
