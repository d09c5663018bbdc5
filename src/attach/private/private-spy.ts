import { Gate } from '../../core/spies/gate';
import type { Route } from '../../core/spies/invoke';
import { Spy } from '../../core/spies/spy';
import { openTarget } from '../../core/targets';
import { activity, quietly } from '../../language/quiet';
import { chainOf, isObject, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { misuse } from '../../text/misuse';
import { privateRegistry, type PrivateMember } from './private-members';
import type { Declaration } from './private-registry';

/** The spies on each declaration, by target: an instance, a prototype, or the class. */
const watched = shared('private-spies', () => new Map<Declaration, Map<object, Spy>>());
const gates = new WeakMap<Callable, Callable>();

/** The gate of a handle, or with no spy, of the class's own code. */
class PrivateGate extends Gate {
  constructor(
    original: Callable,
    private readonly declaration: Declaration,
    readonly spy: Spy | undefined,
  ) {
    super(original);
  }

  route(receiver: unknown): Route | undefined {
    // The class may pass the method on as a value and call it with any `this`.
    if (!(this.spy?.isLive ?? (isObject(receiver) && this.declaration[3](receiver))))
      return undefined;
    const spies = spiesFor(this.declaration, receiver);
    if (spies.length === 0) return undefined;
    const real = this.realFor(receiver);
    return { spies: spies.length === 1 ? spies[0]!.alone : spies, real, viaSuper: false };
  }

  realFor(receiver: unknown): Callable {
    const [name, , , read] = this.declaration;
    const real = this.spy ? isObject(receiver) && read(receiver) : this.original;
    if (real) return real;
    throw misuse(
      `${name} was called on an object that does not have it.`,
      'Call the handle on its own, or with .call(instance).',
    );
  }
}

class PrivateSpy extends Spy {
  readonly kind = 'private';
  readonly handle: Callable;
  private readonly declaration: Declaration;

  constructor(target: object, { key, access, owner, declaration }: PrivateMember) {
    // Only an instance gives access to the function, so a spy on a prototype makes do with its name.
    super(target, key, access, owner, declaration[3](target) ?? { [key](): void {} }[key]!);
    this.declaration = declaration;
    this.handle = new PrivateGate(this.original, declaration, this).proxy;
    watched.set(
      declaration,
      (watched.get(declaration) ?? new Map<object, Spy>()).set(target, this),
    );
    privateRegistry()!.route = gateFor;
  }

  override defaultThis(): object {
    return this.target;
  }

  protected override detach(): void {
    const spies = watched.get(this.declaration)!;
    spies.delete(this.target);
    if (spies.size === 0) watched.delete(this.declaration);
    if (watched.size === 0) privateRegistry()!.route = undefined;
  }
}

export function spyOnPrivate(target: object, member: PrivateMember): Spy {
  const existing = watched.get(member.declaration)?.get(target);
  if (existing) return existing;
  const spy = new PrivateSpy(target, member);
  openTarget(target).add(spy);
  return spy;
}

function spiesFor(declaration: Declaration, receiver: unknown): Spy[] {
  const spies = watched.get(declaration);
  return isObject(receiver) ? chainOf(receiver).flatMap((link) => spies?.get(link) ?? []) : [];
}

/** What the class's own code calls in place of `real`, if a spy wants the call. */
function gateFor(receiver: object, real: Callable): unknown {
  if (activity.quiet) return undefined;
  return quietly(() => {
    const declaration = [...watched.keys()].find(([, , , read]) => read(receiver) === real);
    if (!declaration || spiesFor(declaration, receiver).length === 0) return undefined;
    if (!gates.has(real)) gates.set(real, new PrivateGate(real, declaration, undefined).proxy);
    return gates.get(real);
  });
}
