import { intrinsics } from '../../language/intrinsics';
import { isObject, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';

const { apply, getOwnPropertyDescriptor, getPrototypeOf } = intrinsics;

/** By their getters. */
const heldValues = shared('held-values', () => new WeakMap<object, HeldValue>());

/** A data descriptor that may stand for the accessors of a held value. */
export type Descriptor = PropertyDescriptor & { held?: HeldValue };

/**
 * A value that takes the place of an accessor. In a data property, an assignment to an object that
 * inherits it would add a field there, which hides the real accessor for good. So it is behind
 * accessors too, which keep what each object is assigned.
 */
export class HeldValue {
  value: unknown;
  readonly accessors: { get: Callable; set: Callable };
  private readonly assigned = new WeakMap<object, unknown>();
  private hasEnded = false;

  /** @param real the accessors that it takes the place of */
  constructor(
    private readonly key: PropertyKey,
    private readonly real: PropertyDescriptor,
  ) {
    const [read, write] = [this.read.bind(this), this.write.bind(this)];
    this.accessors = {
      get(): unknown {
        return read(this);
      },
      set(value: unknown): void {
        write(this, value);
      },
    };
    heldValues.set(this.accessors.get, this);
  }

  /** Someone may have copied its accessors, as the runner's spy on an instance does. They pass each use on. */
  end(): void {
    this.hasEnded = true;
  }

  private read(receiver: unknown): unknown {
    if (this.hasEnded) return this.real.get && apply(this.real.get, receiver, []);
    for (let each = receiver; isObject(each); each = getPrototypeOf(each))
      if (this.assigned.has(each)) return this.assigned.get(each);
    return this.value;
  }

  private write(receiver: unknown, value: unknown): void {
    if (this.hasEnded) return void (this.real.set && apply(this.real.set, receiver, [value]));
    if (!isObject(receiver)) return;
    // A Proxy around the holder has our accessors as its own too.
    const isHolder = getOwnPropertyDescriptor(receiver, this.key)?.set === this.accessors.set;
    if (isHolder) this.value = value;
    else this.assigned.set(receiver, value);
  }
}

/** The accessors of a held value as the data property that they stand for. Any other as it is. */
export function asData(descriptor: PropertyDescriptor | undefined): Descriptor | undefined {
  const held = descriptor?.get && heldValues.get(descriptor.get);
  if (!held || held.accessors.set !== descriptor.set) return descriptor;
  const { enumerable, configurable } = descriptor;
  return { value: held.value, writable: true, enumerable, configurable, held };
}

/** The reverse: what to define. */
export function asDefined(descriptor: Descriptor): PropertyDescriptor {
  const { held, enumerable, configurable } = descriptor;
  if (!held) return descriptor;
  held.value = descriptor.value;
  return { ...held.accessors, enumerable, configurable };
}
