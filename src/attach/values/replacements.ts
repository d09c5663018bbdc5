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

/** Oldest first. */
export const replacements = shared('replacements', () => new Set<Replacement>());

const byHolder = shared('replacements-by-holder', () => new WeakMap<object, Set<Replacement>>());

/** One `replace`. Those of one property lie on top of each other, and the newest shows. */
export class Replacement implements Slot, Owned {
  /** What the user gave: the holder, or the namespace whose variable that stands for. */
  object: object;
  readonly key: PropertyKey;
  readonly storage: object;
  readonly isProxy: boolean;
  before: PropertyDescriptor | undefined;
  installed: PropertyDescriptor | undefined;
  patch: ProxyPatch | undefined;
  /** An array's items, which a change of its length takes along. */
  private readonly items: unknown[] | undefined;

  /**
   * @param descriptor undefined to remove the property
   * @param leave takes it off, as far as others' fakes allow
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

  /** Whether the property holds its value now. */
  get isShowing(): boolean {
    return holdSame(shownIn(this), this.descriptor);
  }

  /** What the property held when it came. */
  get covered(): PropertyDescriptor | undefined {
    return this.member.isVirtual ? this.member.descriptor : this.before;
  }

  /** The later ones on the same property, oldest first. */
  get above(): Replacement[] {
    const all = replacementsIn(this.holder).filter(({ key }) => key === this.key);
    return all.slice(all.indexOf(this) + 1);
  }

  liesOn({ holder, key, descriptor }: Replacement): boolean {
    return holder === this.holder && key === this.key && holdSame(descriptor, this.covered);
  }

  /** That one has gone from under it. */
  takePlaceOf({ member, before, patch }: Slot): void {
    this.member = member;
    this.before = before;
    this.patch = patch;
  }

  /** Returns false if the holder refuses. */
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

  /** Ends it, and leaves the property as it is. */
  abandon(): void {
    replacements.delete(this);
    byHolder.get(this.holder)?.delete(this);
    rememberAsFormer(this.object);
    disown(this);
  }

  takeOff(): void {
    // It may have covered a spy that is gone by now.
    const slot = propertyGateOf(this.covered?.value ?? this.covered?.get)?.property;
    if (slot?.holder === this.holder && slot.key === this.key && !slot.installed)
      this.takePlaceOf(slot);
    this.installed = shownIn(this);
    putBack(this);
    this.descriptor?.held?.end();
    sweepLeftovers();
    if (this.items) mendArray(this.holder as unknown[], this.key, this.items);
  }

  /** A spy on the value that goes would be left behind, recording nothing. */
  private endSpiesOnTop(): void {
    const property = spiedProperty(this.holder, this.key);
    if (!property || holdSame(property.installed, this.covered)) return;
    for (const access of ACCESSES) property.handleAt(access)?.end();
  }
}

/** Oldest first. */
export function replacementsIn(holder: object): Replacement[] {
  return [...(byHolder.get(holder) ?? [])];
}

/** The same, and those that the user made through one of the objects. */
export function replacementsOn(objects: ReadonlySet<object>): Replacement[] {
  return [...replacements].filter(
    ({ holder, object }) => objects.has(holder) || objects.has(object),
  );
}

/** A shorter length has dropped items, and an item past the end has made the array longer. */
function mendArray(array: unknown[], key: PropertyKey, items: readonly unknown[]): void {
  if (key === 'length') {
    items.forEach((item, index) => index in array || Reflect.set(array, index, item));
  } else if (key === String(array.length - 1)) {
    let { length } = array;
    while (length > items.length && !(length - 1 in array)) length--;
    Reflect.set(array, 'length', length);
  }
}
