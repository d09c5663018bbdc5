import { isHostLink, updateHost } from '../attach/host';
import { originalDescriptor } from '../attach/objects/spied-property';
import { intrinsics } from '../language/intrinsics';
import { chainOf, type Callable } from '../language/reflection';
import { isRootPrototype } from '../language/source/kinds';

const { get, set } = intrinsics;

/**
 * Makes an instance of a stubbed class such as `FileReader`, whose real accessors throw if the constructor
 * has not run. The instance gets accessors of its own, which keep what is assigned. They try the
 * prototype's first, because the test may have put a rule there.
 *
 * Undefined if the class inherits no accessor from the DOM or from Node.
 */
export function instanceOfHostClass(Class: Callable): object | undefined {
  const prototype = Class.prototype as object;
  let instance: object | undefined;
  updateHost();
  for (const link of chainOf(prototype).filter(
    (each) => !isRootPrototype(each) && isHostLink(each),
  ))
    for (const key of Object.getOwnPropertyNames(link)) {
      if (!originalDescriptor(link, key)?.get) continue;
      instance ??= Object.create(prototype) as object;
      Object.defineProperty(instance, key, keepingAccessors(prototype, key));
    }
  return instance;
}

function keepingAccessors(prototype: object, key: string): PropertyDescriptor {
  let assigned: unknown;
  return {
    configurable: true,
    get(this: object): unknown {
      const value = unlessRefused((): unknown => get(prototype, key, this));
      return value === undefined ? assigned : value;
    },
    set(this: object, value: unknown): void {
      if (!unlessRefused(() => set(prototype, key, value, this))) assigned = value;
    },
  };
}

/** The DOM throws a TypeError for an instance that it has not made. This gives undefined in its place. */
function unlessRefused<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch (error) {
    if ((error as Error | undefined)?.name === 'TypeError') return undefined;
    throw error;
  }
}
