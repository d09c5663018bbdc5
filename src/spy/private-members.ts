import { describeValue, misuse, suggest } from '../calls/misuse';
import { activity, intrinsics, quietly } from '../calls/quiet';
import {
  chainOf,
  classNameOf,
  classOfPrototype,
  isFunction,
  isObject,
  type Callable,
} from '../calls/reflection';
import { shared } from '../calls/shared';
import { MemberSpy, type Access } from './member-spy';
import { REGISTRY_GLOBAL, type Declaration, type PrivateRegistry } from './private-registry';
import type { Route } from './route';
import { register } from './targets';
import { Wrapper } from './wrapper';
import { unwrap } from './wrapper-of';

/** A `#private` method, getter or setter that the source transform has registered. */
export interface PrivateMember {
  readonly key: string;
  readonly access: Access;
  /** The declaring class if the member is static, else its prototype. */
  readonly owner: object;
  readonly declaration: Declaration;
}

interface Watched {
  readonly declaration: Declaration;
  readonly route: Route;
  /** By target: an instance, a prototype, or the class. */
  readonly spies: Map<object, MemberSpy>;
  /** What the class's own code calls. Unlike a handle, it never supplies a missing `this`. */
  inner?: Callable;
}

const watched = shared('private-members', () => new Map<Declaration, Watched>());

function registry(): PrivateRegistry | undefined {
  return (intrinsics.global as unknown as Record<string, PrivateRegistry | undefined>)[
    REGISTRY_GLOBAL
  ];
}

/** The private members that an object has, or that instances with this prototype will have. */
export function listPrivateMembers(side: object): PrivateMember[] {
  const classes = registry()?.classes;
  if (!classes) return [];
  const isClassSide = isFunction(side);
  return (isClassSide ? [side] : chainOf(side)).flatMap((owner) => {
    const declaringClass = isClassSide ? owner : classOfPrototype(owner);
    return ((declaringClass && classes.get(declaringClass)) ?? [])
      .filter(
        ([, , isStatic, read]) =>
          isStatic === isClassSide && (classOfPrototype(side) ?? read(side)),
      )
      .map((declaration) => ({ key: declaration[0], access: declaration[1], owner, declaration }));
  });
}

export function findPrivateMember(
  sides: readonly object[],
  key: string,
  access: Access,
  declaredBy: unknown,
): { side: object; member: PrivateMember } {
  const all = sides.flatMap((side) => listPrivateMembers(side).map((member) => ({ side, member })));
  const target = classNameOf(sides[0]!);
  if (all.length === 0) throw withoutTransform(target, key);
  const named = all.filter(({ member }) => member.key === key);
  if (named.length === 0) {
    throw misuse(
      `${target} has no private method or accessor ${key}.`,
      `${suggest(
        key,
        all.map(({ member }) => member.key),
      )}Private fields cannot be spied on, nor members of a class that the transform skips.`,
    );
  }
  const declarer = ({ owner }: PrivateMember): object => classOfPrototype(owner) ?? owner;
  const wanted = declaredBy === undefined ? declarer(named[0]!.member) : unwrap(declaredBy);
  const declared = named.filter(({ member }) => declarer(member) === wanted);
  if (declared.length === 0) {
    const names = new Set(named.map(({ member }) => classNameOf(member.owner)));
    throw misuse(
      `${describeValue(declaredBy)} declares no ${key} that ${target} has.`,
      `Pass one of: ${[...names].join(', ')}.`,
    );
  }
  const found = declared.find(({ member }) => member.access === access);
  if (found) return found;
  const actual = declared[0]!.member.access;
  throw misuse(
    `${key} of ${target} is a ${{ value: 'method', get: 'getter', set: 'setter' }[actual]}.`,
    actual === 'value'
      ? `Call spyOn(object, '${key}').`
      : `Call spyOn(object, '${key}', '${actual}').`,
  );
}

export function attachPrivate(
  target: object,
  { key, access, owner, declaration }: PrivateMember,
): MemberSpy {
  const entry = watched.get(declaration) ?? watch(declaration);
  let spy = entry.spies.get(target);
  if (spy) return spy;
  spy = new MemberSpy(target, key, access, owner);
  // Only an instance gives access to the function, so a spy on a prototype makes do with its name.
  const original = declaration[3](target) ?? { [key](): void {} }[key]!;
  new Wrapper(original, entry.route, spy).defaultThis = target;
  entry.spies.set(target, spy);
  register(spy, () => {
    entry.spies.delete(target);
    if (entry.spies.size === 0) watched.delete(declaration);
    if (watched.size === 0) registry()!.route = undefined;
  });
  return spy;
}

function watch(declaration: Declaration): Watched {
  const [name, , , read] = declaration;
  const spies = new Map<object, MemberSpy>();
  const implementation = (receiver: unknown): Callable => {
    const real = isObject(receiver) ? read(receiver) : undefined;
    if (real) return real;
    throw misuse(
      `${name} was called on an object that does not have it.`,
      'Call the handle on its own, or with .call(instance).',
    );
  };
  const route: Route = {
    implementation,
    plan(wrapper, receiver) {
      const found = isObject(receiver)
        ? chainOf(receiver).flatMap((link) => spies.get(link) ?? [])
        : [];
      if (found.length === 0 || wrapper.spy?.isLive === false) return undefined;
      return {
        spies: found.length === 1 ? found[0]!.alone : found,
        real: implementation(receiver),
        viaSuper: false,
      };
    },
  };
  const entry: Watched = { declaration, route, spies };
  watched.set(declaration, entry);
  registry()!.route = routeCall;
  return entry;
}

function routeCall(receiver: object, real: object): unknown {
  if (activity.quiet) return undefined;
  return quietly(() => {
    for (const entry of watched.values()) {
      if (entry.declaration[3](receiver) !== real) continue;
      if (!chainOf(receiver).some((link) => entry.spies.has(link))) return undefined;
      // The class may pass the method on as a value and call it with any `this`.
      const route: Route = {
        implementation: () => real as Callable,
        plan: (wrapper, self) =>
          isObject(self) && entry.declaration[3](self)
            ? entry.route.plan(wrapper, self)
            : undefined,
      };
      return (entry.inner ??= new Wrapper(real as Callable, route, undefined).proxy);
    }
    return undefined;
  });
}

function withoutTransform(target: string, key: string): TypeError {
  return misuse(
    `${key} of ${target} cannot be reached: #private methods need the source transform, and none of this object's went through it.`,
    'Add it to the config of your runner:\n' +
      "  Jest:   transform: { '\\\\.ts$': ['partial-spy/transform', { transformer: 'ts-jest' }] }\n" +
      "  Vitest: plugins: [privateMethods()], imported from 'partial-spy/vite'\n" +
      'For a class in node_modules, add the option nodeModules. Private fields cannot be spied on.',
  );
}
