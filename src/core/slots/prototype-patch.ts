import { intrinsics } from '../../language/intrinsics';
import { isFunction, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { unwrap } from '../../language/stand-ins';

const { apply, construct, getPrototypeOf } = intrinsics;

/** By the object that each has put into a chain. */
const patches = shared('prototype-patches', () => new WeakMap<object, PrototypePatch>());

/**
 * Puts an object between a child and its parent in the prototype chain. What `super` looks up passes
 * through it, so a parent that must not or cannot be changed stays as it is.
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
      ? standInFor(parent, () => this.parentConstructor ?? parent)
      : (Object.create(parent) as object);
    patches.set(this.object, this);
  }

  /** The patch above `child`, or undefined if that is locked. Each use needs one `release`. */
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

  /** Between classes: what `super(...)` runs in place of the parent. */
  constructWith(constructor: Callable | undefined): void {
    this.parentConstructor = constructor;
  }

  release(): void {
    if (--this.users === 0 && getPrototypeOf(this.child) === this.object)
      Reflect.setPrototypeOf(this.child, this.parent);
  }
}

/** The prototype as the user knows it: no patch, and the real class in place of a stand-in. */
export function parentOf(object: object): object | null {
  const parent = getPrototypeOf(object);
  return unwrap(parent && patches.has(parent) ? getPrototypeOf(parent) : parent);
}

function standInFor(parent: Callable, constructor: () => Callable): object {
  function partialSpyLink(this: unknown, ...args: unknown[]): unknown {
    // No helper between this and the constructor: a call site keeps only a few frames.
    const newTarget = new.target as Callable | undefined;
    return newTarget ? construct(constructor(), args, newTarget) : apply(constructor(), this, args);
  }
  partialSpyLink.prototype = parent.prototype as unknown;
  Reflect.deleteProperty(partialSpyLink, 'name');
  Reflect.deleteProperty(partialSpyLink, 'length');
  return Object.setPrototypeOf(partialSpyLink, parent) as object;
}
