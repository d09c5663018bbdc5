import { intrinsics } from '../../language/intrinsics';
import { isObject, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';

const { apply, getOwnPropertyDescriptor, getPrototypeOf } = intrinsics;

/** Each held value, keyed by its getter. */
const heldValues = shared('held-values', () => new WeakMap<object, HeldValue>());

/** A data descriptor that may stand for the accessors of a held value. */
export type Descriptor = PropertyDescriptor & { held?: HeldValue };

/**
 * A value that replaces an accessor property. If we stored it in a data property, an assignment to
 * an object that inherits it would add an own field, which would hide the real accessor for good.
 * So the value is behind accessors too, and they remember what each object was assigned.
 */
export class HeldValue {
  value: unknown;
  readonly accessors: { get: Callable; set: Callable };
  private readonly assigned = new WeakMap<object, unknown>();
  private hasEnded = false;

  /** @param real the accessors that this value replaces */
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

  /**
   * From now on, our accessors forward to the real ones. Someone may still have a copy of ours, as
   * the runner's spy on an instance does.
   */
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
    // Compare setters and not objects, so that a Proxy around the holder counts as the holder.
    const isHolder = getOwnPropertyDescriptor(receiver, this.key)?.set === this.accessors.set;
    if (isHolder) this.value = value;
    else this.assigned.set(receiver, value);
  }
}

/**
 * Turns the accessors of a held value into the data descriptor that they stand for. Any other
 * descriptor is returned as it is.
 */
export function asData(descriptor: PropertyDescriptor | undefined): Descriptor | undefined {
  const held = descriptor?.get && heldValues.get(descriptor.get);
  if (!held || held.accessors.set !== descriptor.set) return descriptor;
  const { enumerable, configurable } = descriptor;
  return { value: held.value, writable: true, enumerable, configurable, held };
}

/** The reverse of `asData`: returns the descriptor to define on the object. */
export function asDefined(descriptor: Descriptor): PropertyDescriptor {
  const { held, enumerable, configurable } = descriptor;
  if (!held) return descriptor;
  held.value = descriptor.value;
  return { ...held.accessors, enumerable, configurable };
}
