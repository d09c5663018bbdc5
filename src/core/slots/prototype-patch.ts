import { intrinsics } from '../../language/intrinsics';
import { isFunction, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { unwrap } from '../../language/stand-ins';

const { apply, construct, getPrototypeOf } = intrinsics;

/** Each patch, keyed by the object that it has put into a prototype chain. */
const patches = shared('prototype-patches', () => new WeakMap<object, PrototypePatch>());

/**
 * Puts an object between a child and its parent in the prototype chain. Each lookup by `super`
 * passes through that object, so we can intercept it where the parent must not or cannot be
 * changed.
 */
export class PrototypePatch {
  readonly object: object;
  private users = 0;
  private parentConstructor: Callable | undefined;

  private constructor(
    private readonly child: object,
    readonly parent: object,
  ) {
    this.object = isFunction(parent)
      ? linkToClass(parent, () => this.parentConstructor ?? parent)
      : (Object.create(parent) as object);
    patches.set(this.object, this);
  }

  /**
   * Returns the patch above `child`, and adds one if needed. Undefined if the child's prototype
   * cannot be changed. Each use needs one `release`.
   */
  static above(child: object): PrototypePatch | undefined {
    const parent = getPrototypeOf(child)!;
    const patch = patches.get(parent) ?? new PrototypePatch(child, parent);
    if (patch.object !== parent && !Reflect.setPrototypeOf(child, patch.object)) return undefined;
    patch.users++;
    return patch;
  }

  /** The patch that has put that object into a chain. */
  static of(object: object): PrototypePatch | undefined {
    return patches.get(object);
  }

  /** For a patch between two classes: sets what `super(...)` runs in place of the parent. */
  constructWith(constructor: Callable | undefined): void {
    this.parentConstructor = constructor;
  }

  release(): void {
    if (--this.users === 0 && getPrototypeOf(this.child) === this.object)
      Reflect.setPrototypeOf(this.child, this.parent);
  }
}

/**
 * The prototype as the user knows it: a patch is skipped, and our Proxy of a class is unwrapped.
 */
export function parentOf(object: object): object | null {
  const parent = getPrototypeOf(object);
  return unwrap(parent && patches.has(parent) ? getPrototypeOf(parent) : parent);
}

function linkToClass(parent: Callable, constructor: () => Callable): object {
  function partialSpyLink(this: unknown, ...args: unknown[]): unknown {
    // Call the constructor directly. A helper would use up one of the few frames of a call site.
    const newTarget = new.target as Callable | undefined;
    return newTarget ? construct(constructor(), args, newTarget) : apply(constructor(), this, args);
  }
  partialSpyLink.prototype = parent.prototype as unknown;
  Reflect.deleteProperty(partialSpyLink, 'name');
  Reflect.deleteProperty(partialSpyLink, 'length');
  return Object.setPrototypeOf(partialSpyLink, parent) as object;
}
