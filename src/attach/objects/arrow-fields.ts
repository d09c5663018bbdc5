import type { Member } from '../../core/slots/slot';
import { classesOf } from '../../language/reflection';
import { factsOf, mayContain } from '../../language/source/function-text';
import type { Attachment } from '../attachment';
import { notePlaceholder } from '../modules/listeners';
import { leave } from '../values/others-fakes';
import { Replacement } from '../values/replacements';

/**
 * The names of the fields that hold functions, such as `onClick = () => {}`. The constructor makes
 * them, so where it does not run, only the source of the class tells that they exist.
 */
export function methodFieldsOf(prototype: object): string[] {
  return classesOf(prototype)
    .flatMap(
      (Class) =>
        (mayContain(Class, '=>', 'function', 'bind') && factsOf(Class)?.methodFields) || [],
    )
    .filter((key) => !(key in prototype));
}

/**
 * Gives the prototype an empty method for each arrow field of its instances, so that there is a
 * property to spy on.
 */
export function addFieldMethods(attachment: Attachment, prototype: object): Member[] {
  return [...new Set(methodFieldsOf(prototype))].flatMap((key) => {
    const value = { [key](): void {} }[key]!;
    const descriptor = { value, writable: true, configurable: true };
    notePlaceholder(value);
    const field = new Replacement(
      prototype,
      { key, owner: {}, descriptor: {} },
      descriptor,
      // Nobody else has had this method, so no spy of the runner can bring it back later. Unless
      // something covers it, simply take it off.
      (each) => (each.isShowing ? each.takeOff() : leave(each)),
    );
    if (!field.begin(attachment.scope)) return [];
    attachment.replacements.push(field);
    return { key, owner: prototype, descriptor };
  });
}
