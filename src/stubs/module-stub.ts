import type { Attachment } from '../attach/attachment';
import { isComponent, renderOf } from '../attach/modules/components';
import { spyOnFunction } from '../attach/modules/function-spies';
import { functionsOf, type Export } from '../attach/modules/functions';
import { notePlaceholder } from '../attach/modules/listeners';
import { pastInterceptor } from '../attach/modules/loaded/interceptor';
import { exportOf } from '../attach/modules/loaded/views';
import { behindCopy, exportNamesOf, isNamespace } from '../attach/modules/namespaces';
import { isLiveMock } from '../attach/objects/member-spies';
import { listMembers } from '../attach/objects/members';
import { spyOnKey } from '../attach/one-member';
import { nameOfTarget, sidesOf } from '../attach/parts';
import { checkSelection, isSelected, type SpyOptions } from '../attach/selection';
import { leave } from '../attach/values/others-fakes';
import { Replacement } from '../attach/values/replacements';
import { chooseFunctions, spyOnAll } from '../attach/whole-target';
import { getRunner } from '../core/runner';
import type { Gate } from '../core/spies/gate';
import { gateOf } from '../core/spies/handles';
import { doubleOf, openTarget } from '../core/targets';
import {
  attempt,
  classesOf,
  classNameOf,
  isFunction,
  isModule,
  isObject,
  isPlainObject,
  nameOf,
  ownValue,
} from '../language/reflection';
import { builtInKindOf, isClass, isHostPrototype } from '../language/source/kinds';
import { behindView, unwrap } from '../language/stand-ins';
import { misuse } from '../text/misuse';
import { matchesAny } from '../text/patterns';
import { printValue } from '../text/print-value';
import { methodFieldsOf } from './class-double';

// What `stub` covers beyond `spy`: a module's classes and objects, and the instances of a class.

/** How far down `api.users.list` may lie. */
const MAX_NESTING = 3;

/** One `stub` of a module, as it goes through what that exports. */
interface Walk {
  readonly attachment: Attachment;
  /** The namespaces, classes and objects so far. */
  readonly parts: Set<object>;
  /** What `except` names, which stays real under any other key too. */
  readonly excepted: Map<unknown, string>;
  /** The functions that are not exported, which stay real. */
  readonly inner: Export[];
}

/** Returns the gates that are to be inert. */
export function spyOnModule(
  attachment: Attachment,
  namespace: object,
  options: SpyOptions,
): Gate[] {
  const walk: Walk = { attachment, parts: new Set(), excepted: new Map(), inner: [] };
  addNamespace(walk, namespace, options);
  checkNoInstanceIsExcepted(walk);
  const inert = [...attachment.gates];
  for (const each of walk.inner) attachment.gates.push(spyOnFunction(each));
  walk.parts.delete(namespace);
  if (attachment.locked.length === 0) openTarget(namespace).parts.push(...walk.parts);
  return inert;
}

/** Its methods are those of its class, and would be stubbed all the same. */
function checkNoInstanceIsExcepted({ excepted, parts }: Walk): void {
  for (const [value, key] of excepted) {
    const isInstance = isObject(value) && !isFunction(value);
    const Class = isInstance && attempt(() => classesOf(value).find((each) => parts.has(each)));
    if (!Class) continue;
    throw misuse(
      `${printValue(key)} cannot stay real: it is an instance of ${nameOf(Class)}, which would be stubbed.`,
      'Name the export of that class in except too.',
    );
  }
}

function addNamespace(walk: Walk, namespace: object, options: SpyOptions): void {
  const { attachment, parts } = walk;
  const { locked } = attachment;
  const functions = functionsOf(namespace);
  const keys = keysToStub(namespace);
  checkSelection([...keys.map((key) => ({ key })), ...functions], options, () =>
    nameOfTarget(namespace),
  );
  // An export comes first, and wins over an inner function of the same name.
  const byKey = new Map(functions.toReversed().map((each) => [each.key, each]));
  parts.add(namespace);
  attachment.wholes.push([namespace, options]);
  // The default of a copy is the module itself, whose keys are gone through here.
  const exports = behindCopy(namespace);
  if (isPlainObject(exports) && (isNamespace(namespace) || options.only || options.except))
    parts.add(exports);

  const valueAt = (key: string): unknown =>
    byKey.get(key)?.fn.original ?? unwrap(attempt(() => exportOf(namespace, key)));
  for (const key of options.except ? [...keys, ...byKey.keys()] : [])
    if (matchesAny(options.except!, key)) walk.excepted.set(valueAt(key), key);

  // Functions first, so that they are spied on as such, and not through a literal that holds them.
  const ordered = [
    ...keys.filter((key) => byKey.has(key)),
    ...keys.filter((key) => !byKey.has(key)),
  ];
  for (const key of ordered.filter((each) => isSelected(each, options))) {
    const exported = byKey.get(key);
    const value = valueAt(key);
    if (!isObject(value) || walk.excepted.has(value) || (!exported && isLiveMock(value))) continue;
    const isPlainFunction = isFunction(value) && !isClass(value);
    if (!isPlainFunction && isShared(value)) continue;
    const lockedBefore = locked.length;
    if (exported) attachment.gates.push(spyOnFunction(exported));
    else if (isFunction(value)) spyOnExport(attachment, namespace, key, value);
    // What a function holds is changed in place, as is `realpathSync.native` of fs-extra and fs alike.
    if (!isPlainFunction || (hasMethodsToStub(value) && !isShared(value)))
      addPart(walk, behindView(value), 1);
    // It is the export that `except` names.
    for (let index = lockedBefore; index < locked.length; index++)
      locked[index] = { ...locked[index]!, key };
  }
  const names = new Set(keys);
  walk.inner.push(
    ...chooseFunctions(functions, options).filter(
      ({ key, fn }) => !names.has(key) && !isClass(fn.original),
    ),
  );
}

/** A package may export an instance, as pg does, whose class has methods too. */
function keysToStub(namespace: object): string[] {
  const own = exportNamesOf(namespace).filter((key) => key !== 'module.exports');
  if (isPlainObject(namespace) || getRunner().isCoreModule(namespace)) return own;
  const inherited = listMembers(namespace).filter(
    ({ key, owner, descriptor }) =>
      owner !== namespace && typeof key === 'string' && isFunction(descriptor.value),
  );
  return [...new Set([...own, ...inherited.map(({ key }) => key as string)])];
}

function addPart(walk: Walk, value: object, depth: number): void {
  const [, prototype] = sidesOf(value);
  if (walk.parts.has(value) || walk.excepted.has(value)) return;
  if (!(prototype ?? hasMethodsToStub(value))) return;
  if (isPlainObject(value) && isModule(value)) return addNamespace(walk, value, {});
  walk.parts.add(value);
  if (prototype) addFieldMethods(prototype);
  const isExcepted = (key: string): boolean => {
    const held = ownValue(value, key);
    return isObject(held) && walk.excepted.has(unwrap(renderOf(held)));
  };
  const except = walk.excepted.size > 0 ? Object.keys(value).filter(isExcepted) : [];
  spyOnAll(walk.attachment, value, { except }, undefined);
  if (depth === MAX_NESTING || !isPlainObject(value)) return;
  for (const inner of Object.keys(value).map((key) => ownValue(value, key)))
    if (isObject(inner) && isPlainObject(inner) && !isShared(inner))
      addPart(walk, inner, depth + 1);
}

/** Of a module that is not rewritten. */
function spyOnExport(
  attachment: Attachment,
  namespace: object,
  key: string,
  original: object,
): void {
  try {
    const gate = gateOf(spyOnKey(attachment, namespace, key, 'value'));
    // The export may hold the handle of an earlier spy on its function.
    if (gate && !attachment.gates.includes(gate)) attachment.gates.push(gate);
  } catch (error) {
    attachment.locked.push({ key, original, error: error as Error });
  }
}

/** A module may pass on `Promise`, `process` or `EventEmitter`, which the runner itself needs. */
function isShared(value: object): boolean {
  const runner = getRunner();
  if (value === globalThis || runner.isCoreModule(value)) return true;
  const name = attempt(() => classNameOf(value)) ?? '';
  const homes = [globalThis, ...(['events', 'stream', 'fs'] as const).map(runner.coreModule)];
  return (
    name !== 'console' &&
    homes.some(
      (home) => home && attempt(() => unwrap(Reflect.get(home, name) as unknown) === value),
    )
  );
}

/** An array, a Map, a Date or a URL is a value, and so is a component. */
function hasMethodsToStub(value: object): boolean {
  if (isFunction(value)) return Object.keys(pastInterceptor(value)).length > 0;
  const isOfUsers = (): boolean =>
    builtInKindOf(value) === 'Object' &&
    (isPlainObject(value) || !isHostPrototype(Reflect.getPrototypeOf(value)!));
  return attempt(() => isOfUsers() && !isComponent(value) && !doubleOf(value)) ?? false;
}

export function spyOnInstances(attachment: Attachment, prototype: object): void {
  addFieldMethods(prototype);
  spyOnAll(attachment, prototype, {}, undefined);
}

/** The constructor would have made these, and it does not run. */
function addFieldMethods(prototype: object): void {
  for (const key of methodFieldsOf(prototype)) {
    const member = { key, owner: {}, descriptor: {} };
    const value = { [key](): void {} }[key]!;
    notePlaceholder(value);
    new Replacement(
      prototype,
      member,
      { value, writable: true, configurable: true },
      // It is ours alone, so no spy of the runner will bring it back later.
      (field) => (field.isShowing ? field.takeOff() : leave(field)),
    ).begin();
  }
}
