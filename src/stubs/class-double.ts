import { writtenMethodOf } from '../attach/modules/listeners';
import { methodFieldsOf } from '../attach/objects/arrow-fields';
import { listMembers } from '../attach/objects/members';
import type { Member } from '../core/slots/slot';
import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import { chainOf, classNameOf, isFunction, ownValue } from '../language/reflection';
import { isClass } from '../language/source/kinds';
import { misuse, suggest } from '../text/misuse';
import { matchesAny } from '../text/patterns';
import { printValue } from '../text/print-value';
import { Double } from './double';
import { DoublePart } from './double-part';
import type { MockOptions } from './mock-options';

const { get, has, set } = intrinsics;

export function doubleOfClass(prototype: object, options: MockOptions<object>): object {
  const { fields = {}, methods = [], absent = [] } = options;
  // `Symbol.toStringTag` gets no handle, as equality and printers tell by it what kind of object they have.
  const members = listMembers(prototype)
    .map(asWritten)
    .filter(
      ({ key, descriptor }) =>
        key !== Symbol.toStringTag && !isClass(descriptor.value) && !Object.hasOwn(fields, key),
    );
  const arrowFields = methodFieldsOf(prototype).filter((key) => !Object.hasOwn(fields, key));
  const shown = members
    .filter(({ descriptor }) => isFunction(descriptor.value))
    .map(({ key }) => key);
  checkChain(options, classNameOf(prototype), [...shown, ...arrowFields, ...methods]);

  const storage = Object.create(withoutBuiltInTag(prototype)) as object;
  const object = absent.length > 0 ? without(absent, storage) : storage;
  const double = new Double(object, options);
  const part = new DoublePart(double, object, storage, options.name);
  for (const member of members) {
    const { key, descriptor } = member;
    if (matchesAny(absent, key)) continue;
    if (isFunction(descriptor.value)) part.addMethod(key, member);
    else if (!('value' in descriptor) && !matchesAny(methods, key)) part.addAccessor(key, member);
  }
  const isAwaitable = [...shown, ...methods].includes('then');
  for (const key of [...arrowFields, ...methods, ...(isAwaitable ? ['catch', 'finally'] : [])])
    if (!Object.hasOwn(object, key) && !matchesAny(absent, key)) part.addMethod(key);
  return object;
}

/** Hides the absent members that the double would inherit, also from `in`. The double stays an instance of its class. */
function without(absent: NonNullable<MockOptions<object>['absent']>, storage: object): object {
  const isAbsent = (key: PropertyKey): boolean =>
    quietly(() => !Object.hasOwn(storage, key) && matchesAny(absent, key));
  return new Proxy(storage, {
    has: (_, key) => !isAbsent(key) && has(storage, key),
    get: (_, key, receiver): unknown => (isAbsent(key) ? undefined : get(storage, key, receiver)),
    // An assignment to an absent member adds a field, and does not run the setter of the class.
    set: (_, key, value, receiver) => set(isAbsent(key) ? {} : storage, key, value, receiver),
  });
}

/** Gives the method as the class wrote it, where a decorator has put a getter in its place to bind it. */
function asWritten(member: Member): Member {
  const method = member.descriptor.get && writtenMethodOf(member);
  return method ? { ...member, descriptor: { value: method.proxy } } : member;
}

function checkChain(
  { chain, absent = [] }: MockOptions<object>,
  className: string,
  methods: readonly PropertyKey[],
): void {
  const present = methods.filter((key) => !matchesAny(absent, key));
  const idle =
    typeof chain === 'object'
      ? chain.find((each) => !present.some((key) => matchesAny([each], key)))
      : undefined;
  if (idle === undefined) return;
  throw misuse(
    `${className} has no method that matches ${printValue(idle)}, which is in the option chain.`,
    `${typeof idle === 'string' ? suggest(idle, present) : ''}For a method that the class does not show, name it in the option methods too.`,
  );
}

/** Hides the tag of a `Map` or a `Set`. A printer that sees it would read entries, which a double does not have. */
function withoutBuiltInTag(prototype: object): object {
  const tag: unknown = chainOf(prototype)
    .map((link) => ownValue(link, Symbol.toStringTag))
    .find(Boolean);
  const hidden = { [Symbol.toStringTag]: { value: undefined } };
  return tag === 'Map' || tag === 'Set' ? (Object.create(prototype, hidden) as object) : prototype;
}
