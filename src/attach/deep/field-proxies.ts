import { isProxy, storageOf } from '../../core/slots/reactive';
import type { Member } from '../../core/slots/slot';
import { DirectGate } from '../../core/spies/gate';
import type { Place } from '../../core/spies/spy';
import { intrinsics } from '../../language/intrinsics';
import { isOurOwnUse, quietly } from '../../language/quiet';
import { attempt, isFunction, isObject, type Callable } from '../../language/reflection';
import { isCollection } from '../../language/source/kinds';
import { behindNamespaceProxy, innermost, noteNamespaceProxy } from '../../language/stand-ins';
import { proxyOfObject } from '../modules/loaded/namespace-proxies';
import { isProbe } from '../objects/double-members';
import { listMembers } from '../objects/members';
import type { Path } from './paths';

// A Proxy that makes its members on demand has no property to patch, and a package's export must stay
// real for its other users. So the field that holds one gets a Proxy of ours, which sees what the code reads.

const { apply, construct, get } = intrinsics;

const UNHEARD_OF = 'partialSpyProbe';

/** Whether it is a Proxy that gives a member for any name. */
export function makesAnyMember(value: object): boolean {
  const real = innermost(value);
  return !!isProxy(real) && isObject(attempt(() => get(real, UNHEARD_OF) as unknown));
}

/** Whether it is a Proxy that may give members which it does not list. */
export function hidesMembers(value: object): boolean {
  const real = innermost(value);
  if (!isProxy(real) || storageOf(real) !== real || isCollection(real)) return false;
  const isMethod = ({ descriptor }: Member): boolean => isFunction(descriptor.value);
  return (
    makesAnyMember(real) || (!isFunction(real) && !attempt(() => listMembers(real).some(isMethod)))
  );
}

/** Chooses what the code gets for a member that it has read, or under `prototype` for a new instance. */
export type Give = (key: string, value: object) => unknown;

function read(real: object, key: PropertyKey, path: Path, give: Give): unknown {
  const value: unknown = get(real, key);
  if (typeof key !== 'string' || !isObject(value) || isOurOwnUse()) return value;
  return quietly(() => {
    if (key in Object.prototype) return value;
    // `await`, printers and the runner's equality would take a made member for a yes.
    return isProbe(key, path) && !(key in real) ? undefined : give(key, value);
  });
}

/** @param isExport the Proxy goes into a module's variable, where a namespace proxy would be taken out again */
export function fieldProxyOfObject(
  real: object,
  path: Path,
  give: Give,
  isExport: boolean,
): object {
  const proxy = proxyOfObject(real, (key) => read(real, key, path, give));
  if (!isExport) noteNamespaceProxy(proxy, behindNamespaceProxy(real));
  return proxy;
}

/** The gate of the field proxy for a function, which is its handle too. */
export class FieldProxyGate extends DirectGate {
  /** @param give undefined if the function's members have their spies in place */
  constructor(
    place: Place,
    real: Callable,
    private readonly path: Path,
    private readonly give: Give | undefined,
  ) {
    // A method that is read from a field proxy needs the real object for `this.#private`.
    function partialSpyOnReal(this: unknown, ...args: unknown[]): unknown {
      const newTarget = new.target as Callable | undefined;
      return newTarget
        ? construct(real, args, newTarget)
        : apply(real, behindNamespaceProxy(this), args);
    }
    super(place, real, partialSpyOnReal);
  }

  override get(target: Callable, key: PropertyKey, receiver: unknown): unknown {
    const isMember = typeof key === 'string' && !(key in Function.prototype) && key !== 'prototype';
    return isMember && this.give && !this.answers(target, key)
      ? read(this.original, key, this.path, this.give)
      : super.get(target, key, receiver);
  }

  override construct(target: Callable, args: unknown[], newTarget: unknown): object {
    const made = super.construct(target, args, newTarget);
    if (this.give && !isOurOwnUse()) quietly(() => this.give!('prototype', made));
    return made;
  }
}
