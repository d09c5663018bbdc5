import type { Attachment } from '../attach/attachment';
import { isComponent } from '../attach/modules/components';
import { spyOnFunction } from '../attach/modules/function-spies';
import { functionsOf } from '../attach/modules/functions';
import { birthOf } from '../attach/modules/loaded/birth';
import { exportOf } from '../attach/modules/loaded/views';
import { behindCopy, exportNamesOf, isNamespace } from '../attach/modules/namespaces';
import { isLiveMock } from '../attach/objects/member-spies';
import { spyOnKey } from '../attach/one-member';
import { nameOfTarget, sidesOf } from '../attach/parts';
import { checkSelection, isSelected, type SpyOptions } from '../attach/selection';
import { leave } from '../attach/values/others-fakes';
import { Replacement } from '../attach/values/replacements';
import { chooseFunctions, spyOnAll } from '../attach/whole-target';
import { getRunner } from '../core/runner';
import type { Gate } from '../core/spies/gate';
import { doubleOf, openTarget } from '../core/targets';
import {
  attempt,
  classNameOf,
  isFunction,
  isObject,
  isPlainObject,
  ownValue,
} from '../language/reflection';
import { builtInKindOf, isClass } from '../language/source/kinds';
import { unwrap } from '../language/stand-ins';
import { methodFieldsOf } from './class-double';

// What `stub` covers beyond `spy`: a module's classes and objects, and the instances of a class.

/** How far down `api.users.list` may lie. */
const MAX_NESTING = 3;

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
  const keys = exportNamesOf(namespace).filter((key) => key !== 'module.exports');
  checkSelection([...keys.map((key) => ({ key })), ...functions], options, () =>
    nameOfTarget(namespace),
  );
  const chosen = new Set(chooseFunctions(functions, options));
  const parts = new Set<object>([namespace]);
  const addPart = (object: object, key: string, depth: number): void => {
    if (parts.has(object)) return;
    const count = attachment.locked.length;
    parts.add(object);
    spyOnAll(attachment, object, {}, undefined);
    // It is the export that `except` names.
    attachment.locked.push(...attachment.locked.splice(count).map((each) => ({ ...each, key })));
    if (depth === MAX_NESTING || !isPlainObject(object)) return;
    for (const inner of Object.keys(object).map((each) => ownValue(object, each)))
      if (isObject(inner) && isPlainObject(inner) && hasMethodsToStub(inner) && !isShared(inner))
        addPart(inner, key, depth + 1);
  };
  // The default of a copy is the module itself, whose keys are gone through here.
  const inner = behindCopy(namespace);
  if (isPlainObject(inner) && (isNamespace(namespace) || options.only || options.except))
    parts.add(inner);

  for (const key of keys.filter((each) => isSelected(each, options))) {
    const exported = byKey.get(key);
    const value = exported?.fn.original ?? unwrap(attempt(() => exportOf(namespace, key)));
    if (!isObject(value) || (!exported && isLiveMock(value)) || (exported && !chosen.has(exported)))
      continue;
    const [, prototype] = isFunction(value) ? sidesOf(value) : [];
    if ((prototype ?? !isFunction(value)) && isShared(value)) continue;
    if (exported) attachment.gates.push(spyOnFunction(exported));
    else if (isFunction(value)) spyOnExport(attachment, namespace, key, value);
    if (prototype) addFieldMethods(prototype);
    if (prototype ?? hasMethodsToStub(value)) addPart(value, key, 1);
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

/** A module may pass on `Promise`, `process` or `EventEmitter`, which the runner itself needs. */
function isShared(value: object): boolean {
  const runner = getRunner();
  if (value === globalThis || runner.isCoreModule(value)) return true;
  const name = attempt(() => classNameOf(value)) ?? '';
  const homes = [globalThis, runner.coreModule('events'), runner.coreModule('stream')];
  return (
    name !== 'console' &&
    homes.some(
      (home) => home && attempt(() => unwrap(Reflect.get(home, name) as unknown) === value),
    )
  );
}

/** An array, a Map or a Date is a value, and so is a component. */
function hasMethodsToStub(value: object): boolean {
  if (isFunction(value)) return Object.keys(birthOf(value)?.real ?? value).length > 0;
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
