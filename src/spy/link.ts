import { intrinsics } from '../calls/quiet';
import { isFunction, type Callable } from '../calls/reflection';
import { shared } from '../calls/shared';
import { unwrap } from './wrapper-of';

const { apply, construct, getPrototypeOf } = intrinsics;

/**
 * An object put between a child and its parent in the prototype chain. What `super` looks up passes
 * through it, so a parent that must not or cannot be changed stays as it is.
 */
export interface Link {
  readonly object: object;
  /** For a link between classes: what `super(...)` runs in place of the parent. */
  constructWith?: Callable | undefined;
  release(): void;
}

const links = shared('links', () => new WeakMap<object, { link: Link; users: number }>());

/** The prototype as the user knows it: no link, and the real class in place of a handle. */
export function parentOf(object: object): object | null {
  const parent = getPrototypeOf(object);
  return unwrap(parent && links.has(parent) ? getPrototypeOf(parent) : parent);
}

/** The link above `child`, or undefined if that is locked. Each use needs one `release`. */
export function linkAbove(child: object): Link | undefined {
  const parent = getPrototypeOf(child)!;
  const entry = links.get(parent) ?? { link: createLink(child, parent), users: 0 };
  if (entry.link.object !== parent && !Reflect.setPrototypeOf(child, entry.link.object))
    return undefined;
  links.set(entry.link.object, entry);
  entry.users++;
  return entry.link;
}

function createLink(child: object, parent: object): Link {
  const link: Link = {
    object: isFunction(parent)
      ? standInFor(parent, () => link.constructWith ?? parent)
      : (Object.create(parent) as object),
    release(): void {
      const isUnused = --links.get(link.object)!.users === 0;
      if (isUnused && getPrototypeOf(child) === link.object) Reflect.setPrototypeOf(child, parent);
    },
  };
  return link;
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
