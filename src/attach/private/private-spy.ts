import { Gate } from '../../core/spies/gate';
import type { Route } from '../../core/spies/invoke';
import type { Place } from '../../core/spies/spy';
import { activity, quietly } from '../../language/quiet';
import { chainOf, isObject, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { misuse } from '../../text/misuse';
import { privateRegistry, type PrivateMember } from './private-members';
import type { Declaration } from './private-registry';

/** The handles of each declaration, by target: an instance, a prototype, or the class. */
const watched = shared('private-spies', () => new Map<Declaration, Map<object, Gate>>());
const gates = new WeakMap<Callable, Callable>();

/** The gate of a handle, or with no spy, of the class's own code. */
class PrivateGate extends Gate {
  constructor(
    original: Callable,
    readonly target: object,
    readonly member: PrivateMember,
  ) {
    super(original);
  }

  route(receiver: unknown): Route | undefined {
    const { declaration } = this.member;
    // The class may pass the method on as a value and call it with any `this`.
    if (!(this.spy?.isLive ?? (isObject(receiver) && declaration[3](receiver)))) return undefined;
    const spies = gatesFor(declaration, receiver).map((gate) => gate.spy!);
    if (spies.length === 0) return undefined;
    const real = this.realFor(receiver);
    return { spies: spies.length === 1 ? spies[0]!.alone : spies, real, viaSuper: false };
  }

  realFor(receiver: unknown): Callable {
    const [name, , , read] = this.member.declaration;
    const real = this.since === undefined ? this.original : isObject(receiver) && read(receiver);
    if (real) return real;
    throw misuse(
      `${name} was called on an object that does not have it.`,
      'Call the handle on its own, or with .call(instance).',
    );
  }

  defaultThis(): object | undefined {
    return this.since === undefined ? undefined : this.target;
  }

  protected place(): Place {
    const { key, access, owner } = this.member;
    return { kind: 'private', target: this.target, key, access, owner };
  }

  protected override detach(): void {
    const { declaration } = this.member;
    const handles = watched.get(declaration)!;
    handles.delete(this.target);
    if (handles.size === 0) watched.delete(declaration);
    if (watched.size === 0) privateRegistry()!.route = undefined;
  }
}

/** The gate of the spy on a `#private` member, put there now if there was none. */
export function spyOnPrivate(target: object, member: PrivateMember): Gate {
  const { key, declaration } = member;
  const handles = watched.get(declaration) ?? new Map<object, Gate>();
  if (!handles.has(target)) {
    // Only an instance gives access to the function, so a spy on a prototype makes do with its name.
    const original = declaration[3](target) ?? { [key](): void {} }[key]!;
    handles.set(target, new PrivateGate(original, target, member).begin());
    watched.set(declaration, handles);
    privateRegistry()!.route = gateFor;
  }
  return handles.get(target)!;
}

function gatesFor(declaration: Declaration, receiver: unknown): Gate[] {
  const handles = watched.get(declaration);
  return isObject(receiver) ? chainOf(receiver).flatMap((link) => handles?.get(link) ?? []) : [];
}

/** What the class's own code calls in place of `real`, if a spy wants the call. */
function gateFor(receiver: object, real: Callable): unknown {
  if (activity.quiet) return undefined;
  return quietly(() => {
    const declaration = [...watched.keys()].find(([, , , read]) => read(receiver) === real);
    const [nearest] = declaration ? gatesFor(declaration, receiver) : [];
    if (!nearest) return undefined;
    const { member } = nearest as PrivateGate;
    if (!gates.has(real)) gates.set(real, new PrivateGate(real, member.owner, member).proxy);
    return gates.get(real);
  });
}
