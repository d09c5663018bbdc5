import { Gate } from '../../core/spies/gate';
import type { Route } from '../../core/spies/invoke';
import type { Place } from '../../core/spies/spy';
import { activity, quietly } from '../../language/quiet';
import { chainOf, isObject, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { misuse } from '../../text/misuse';
import { privateRegistry, type PrivateMember } from './private-members';
import type { Declaration } from './private-registry';

/**
 * The gates of the spies on each private member, by target: an instance, a prototype or the class.
 */
const gatesByDeclaration = shared('private-spies', () => new Map<Declaration, Map<object, Gate>>());
/** For each real private function, the Proxy that the class's own code calls in its place. */
const proxiesByFunction = new WeakMap<Callable, Callable>();

/**
 * A gate for a `#private` member. One that has a spy is behind a handle. One that has no spy takes
 * the calls of the class's own code, and routes them to the spies of their receiver.
 */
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
    const handles = gatesByDeclaration.get(declaration)!;
    handles.delete(this.target);
    if (handles.size === 0) gatesByDeclaration.delete(declaration);
    if (gatesByDeclaration.size === 0) privateRegistry()!.route = undefined;
  }
}

/** Returns the gate of the spy on a `#private` member, and makes that spy if there is none yet. */
export function spyOnPrivate(target: object, member: PrivateMember): Gate {
  const { key, declaration } = member;
  const handles = gatesByDeclaration.get(declaration) ?? new Map<object, Gate>();
  if (!handles.has(target)) {
    // Only an instance gives access to the real function. A spy on a prototype uses an empty
    // function of the same name instead.
    const original = declaration[3](target) ?? { [key](): void {} }[key]!;
    handles.set(target, new PrivateGate(original, target, member).begin());
    gatesByDeclaration.set(declaration, handles);
    privateRegistry()!.route = proxyToCall;
  }
  return handles.get(target)!;
}

function gatesFor(declaration: Declaration, receiver: unknown): Gate[] {
  const handles = gatesByDeclaration.get(declaration);
  return isObject(receiver) ? chainOf(receiver).flatMap((link) => handles?.get(link) ?? []) : [];
}

/** What the class's own code calls in place of `real`, if a spy wants the call. */
function proxyToCall(receiver: object, real: Callable): unknown {
  if (activity.quiet) return undefined;
  return quietly(() => {
    const declaration = [...gatesByDeclaration.keys()].find(
      ([, , , read]) => read(receiver) === real,
    );
    const [nearest] = declaration ? gatesFor(declaration, receiver) : [];
    if (!nearest) return undefined;
    const { member } = nearest as PrivateGate;
    if (!proxiesByFunction.has(real))
      proxiesByFunction.set(real, new PrivateGate(real, member.owner, member).proxy);
    return proxiesByFunction.get(real);
  });
}
