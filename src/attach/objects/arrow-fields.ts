import type { Member } from '../../core/slots/slot';
import { classesOf } from '../../language/reflection';
import { factsOf, mayContain } from '../../language/source/function-text';
import type { Attachment } from '../attachment';
import { notePlaceholder } from '../modules/listeners';
import { leave } from '../values/others-fakes';
import { Replacement } from '../values/replacements';

/** Arrow fields are made by the constructor, so where that does not run only its source tells of them. */
export function methodFieldsOf(prototype: object): string[] {
  return classesOf(prototype)
    .flatMap(
      (Class) =>
        (mayContain(Class, '=>', 'function', 'bind') && factsOf(Class)?.methodFields) || [],
    )
    .filter((key) => !(key in prototype));
}

/** Gives the prototype a method for each arrow field of its instances, so that a spy can be put on that. */
export function addFieldMethods(attachment: Attachment, prototype: object): Member[] {
  return [...new Set(methodFieldsOf(prototype))].flatMap((key) => {
    const value = { [key](): void {} }[key]!;
    const descriptor = { value, writable: true, configurable: true };
    notePlaceholder(value);
    const field = new Replacement(
      prototype,
      { key, owner: {}, descriptor: {} },
      descriptor,
      // It is ours alone, so no spy of the runner will bring it back later.
      (each) => (each.isShowing ? each.takeOff() : leave(each)),
    );
    if (!field.begin(attachment.scope)) return [];
    attachment.replacements.push(field);
    return { key, owner: prototype, descriptor };
  });
}
