import type { Attachment } from '../attach/attachment';
import { isComponent } from '../attach/modules/components';
import { spyOnFunction } from '../attach/modules/function-spies';
import { functionsOf } from '../attach/modules/functions';
import { behindCopy, isNamespace, keysOf } from '../attach/modules/namespaces';
import { exportOf } from '../attach/modules/views';
import { isLiveMock } from '../attach/objects/member-spies';
import { spyOnKey } from '../attach/one-member';
import { nameOfTarget, sidesOf } from '../attach/parts';
import { checkSelection, isSelected, type SpyOptions } from '../attach/selection';
import { leave } from '../attach/values/others-fakes';
import { Replacement } from '../attach/values/replacements';
import { chooseFunctions, spyOnAll } from '../attach/whole-target';
import type { Gate } from '../core/spies/gate';
import { doubleOf, openTarget } from '../core/targets';
import { attempt, isFunction, isObject } from '../language/reflection';
import { builtInKindOf, isClass } from '../language/source/kinds';
import { unwrap } from '../language/stand-ins';
import { methodFieldsOf } from './class-double';

// What `stub` covers beyond `spy`: a module's classes and objects, and the instances of a class.

/** Returns the gates that are to be inert. The functions that the module does not export stay real. */
export function spyOnModule(
  attachment: Attachment,
  namespace: object,
  options: SpyOptions,
): Gate[] {
  const functions = functionsOf(namespace);
  const byKey = new Map(
    functions.filter(({ key }) => key in namespace).map((each) => [each.key, each]),
  );
  const keys = keysOf(namespace).filter((key) => key !== 'module.exports');
  checkSelection([...keys.map((key) => ({ key })), ...functions], options, () =>
    nameOfTarget(namespace),
  );
  const chosen = new Set(chooseFunctions(functions, options));
  const parts = new Set<object>([namespace, behindCopy(namespace)]);
  const addPart = (object: object, key: string): void => {
    if (parts.has(object)) return;
    const count = attachment.locked.length;
    parts.add(object);
    spyOnAll(attachment, object, {}, undefined);
    // It is the export that `except` names.
    attachment.locked.push(...attachment.locked.splice(count).map((each) => ({ ...each, key })));
  };
  // Under Vitest, an importer of CommonJS may call either the named export or the default's method.
  if (
    behindCopy(namespace) !== namespace &&
    !isNamespace(namespace) &&
    !options.only &&
    !options.except
  ) {
    parts.delete(behindCopy(namespace));
    addPart(behindCopy(namespace), 'default');
  }

  for (const key of keys.filter((each) => isSelected(each, options))) {
    const exported = byKey.get(key);
    const value = exported?.fn.original ?? unwrap(attempt(() => exportOf(namespace, key)));
    if (!isObject(value) || (!exported && isLiveMock(value)) || (exported && !chosen.has(exported)))
      continue;
    if (exported) attachment.gates.push(spyOnFunction(exported));
    else if (isFunction(value)) spyOnExport(attachment, namespace, key, value);
    const [, prototype] = isFunction(value) ? sidesOf(value) : [];
    if (prototype) addFieldMethods(prototype);
    if (prototype ?? hasMethodsToStub(value)) addPart(value, key);
  }
  const inert = [...attachment.gates];
  for (const each of chosen)
    if (!(each.key in namespace) && !isClass(each.fn.original))
      attachment.gates.push(spyOnFunction(each));
  attachment.wholes.push([namespace, options]);
  if (attachment.locked.length === 0)
    openTarget(namespace).parts.push(...[...parts].filter((each) => each !== namespace));
  return inert;
}

/** Of a module that is not rewritten. */
function spyOnExport(
  attachment: Attachment,
  namespace: object,
  key: string,
  original: object,
): void {
  try {
    spyOnKey(attachment, namespace, key, 'value');
  } catch (error) {
    attachment.locked.push({ key, original, error: error as Error });
  }
}

/** An array, a Map or a Date is a value, and so is a component. */
function hasMethodsToStub(value: object): boolean {
  if (isFunction(value)) return Object.keys(value).length > 0;
  return (
    attempt(() => builtInKindOf(value) === 'Object' && !isComponent(value) && !doubleOf(value)) ??
    false
  );
}

export function spyOnInstances(attachment: Attachment, prototype: object): void {
  addFieldMethods(prototype);
  spyOnAll(attachment, prototype, {}, undefined);
}

/** The constructor would have made these, and it does not run. */
function addFieldMethods(prototype: object): void {
  for (const key of methodFieldsOf(prototype)) {
    const member = { key, owner: {}, descriptor: {} };
    const value = { [key](): void {} }[key];
    new Replacement(
      prototype,
      member,
      { value, writable: true, configurable: true },
      leave,
    ).begin();
  }
}
