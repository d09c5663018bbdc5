import { parentOf } from '../../core/slots/prototype-patch';
import { classOfPrototype, isFunction } from '../../language/reflection';
import { isRootPrototype } from '../../language/source/kinds';

/** Where a target stands in its hierarchy. */
export interface Hierarchy {
  readonly target: object;
  /** The target's prototype chain, nearest first. */
  readonly ancestors: readonly object[];
  /**
   * The object that holds the methods of the target's own class: the prototype for an instance, and
   * otherwise the target itself. Only what lies above it is `super`.
   */
  readonly home: object;
}

export function hierarchyOf(target: object): Hierarchy {
  const ancestors: object[] = [];
  for (let link = parentOf(target); link; link = parentOf(link)) ancestors.push(link);
  return { target, ancestors, home: homeOf(target) };
}

export function homeOf(target: object): object {
  const prototype = parentOf(target);
  if (!prototype || isFunction(target) || classOfPrototype(target)) return target;
  return classOfPrototype(prototype) && !isRootPrototype(prototype) ? prototype : target;
}
