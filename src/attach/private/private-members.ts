import { intrinsics } from '../../language/intrinsics';
import {
  chainOf,
  classNameOf,
  classOfPrototype,
  isFunction,
  type Access,
} from '../../language/reflection';
import { unwrap } from '../../language/stand-ins';
import { describeValue, misuse, suggest } from '../../text/misuse';
import { configLines, skippedTransformAdvice } from '../../text/set-up';
import { isFunctionsOn } from '../modules/hints';
import { REGISTRY_GLOBAL, type Declaration, type PrivateRegistry } from './private-registry';

/** A `#private` method, getter or setter that the source transform has registered. */
export interface PrivateMember {
  readonly key: string;
  readonly access: Access;
  /** The declaring class if the member is static, else its prototype. */
  readonly owner: object;
  readonly declaration: Declaration;
}

export function privateRegistry(): PrivateRegistry | undefined {
  return (intrinsics.globals as Record<string, PrivateRegistry | undefined>)[REGISTRY_GLOBAL];
}

/** The private members that an object has, or that instances with this prototype will have. */
export function listPrivateMembers(side: object): PrivateMember[] {
  const classes = privateRegistry()?.classes;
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

function withoutTransform(target: string, key: string): TypeError {
  const skipped = skippedTransformAdvice();
  return misuse(
    `${key} of ${target} cannot be reached: #private methods need the source transform, and none of this object's went through it.`,
    skipped
      ? `For that, ${skipped}`
      : `${isFunctionsOn() ? 'Let it reach the file, by the patterns of its config. ' : `Add it to the config of your runner:\n${configLines('')}\n`}For a class in node_modules, add the option nodeModules. Private fields cannot be spied on.`,
  );
}
