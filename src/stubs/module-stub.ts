import type { Attachment } from '../attach/attachment';
import { isComponent, renderOf } from '../attach/modules/components';
import { spyOnFunction } from '../attach/modules/function-spies';
import { functionsOf, type Export } from '../attach/modules/functions';
import { pastInterceptor } from '../attach/modules/loaded/interceptor';
import { exportOf } from '../attach/modules/loaded/namespace-proxies';
import { behindCopy, isNamespace } from '../attach/modules/namespaces';
import { addFieldMethods } from '../attach/objects/arrow-fields';
import { isLiveMock } from '../attach/objects/member-spies';
import { listMembers } from '../attach/objects/members';
import { spyOnExport } from '../attach/one-member';
import { exportedKeysOf, nameOfTarget, sidesOf } from '../attach/parts';
import { checkSelection, isSelected, type SpyOptions } from '../attach/selection';
import { chooseFunctions, spyOnAll } from '../attach/whole-target';
import { getRunner } from '../core/runner';
import { isProxy } from '../core/slots/reactive';
import type { Gate } from '../core/spies/gate';
import { doubleOf, openTarget } from '../core/targets';
import {
  attempt,
  classesOf,
  classNameOf,
  classOfPrototype,
  isFunction,
  isModule,
  isObject,
  isPlainObject,
  nameOf,
  ownValue,
} from '../language/reflection';
import {
  builtInKindOf,
  isBuiltIn,
  isClass,
  isErrorClass,
  isHostPrototype,
} from '../language/source/kinds';
import { behindNamespaceProxy, unwrap } from '../language/stand-ins';
import { misuse } from '../text/misuse';
import { matchesAny } from '../text/patterns';
import { printValue } from '../text/print-value';

// What `stub` covers beyond `spy`: a module's classes and objects, and the instances of a class.

/** The state of one `stub(namespace)`, while it goes through the module's exports. */
interface Walk {
  readonly attachment: Attachment;
  /** The namespaces, classes and objects that have been covered so far. */
  readonly parts: Set<object>;
  /** The values that `except` names, each with its key. They stay real under any other key too. */
  readonly excepted: Map<unknown, string>;
  /** The functions that are not exported, which stay real. */
  readonly inner: Export[];
}

/** Spies on all that a module's stub covers, and returns the gates that must run nothing real. */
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

/** Refuses `except` for an instance whose class is stubbed: its methods would be inert all the same. */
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
  const keys = exportedKeysOf(namespace);
  checkSelection([...keys.map((key) => ({ key })), ...functions], options, () =>
    nameOfTarget(namespace),
  );
  // The list has the exports first. Reversed, an export wins over an inner function of the same name.
  const byKey = new Map(functions.toReversed().map((each) => [each.key, each]));
  parts.add(namespace);
  attachment.wholes.push([namespace, (key) => isSelected(key, options)]);
  // An import of CommonJS has the module itself as its default, which must not be covered a second time.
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
    // A function's members are patched in place. So one that fs-extra shares with fs, as `realpathSync`, is left alone.
    if (!isPlainFunction || (hasMethodsToStub(value) && !isShared(value)))
      addPart(walk, behindNamespaceProxy(value));
    // The refusal must advise the export's name, as that is what `except` takes.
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

/** Covers an export, and the literals in it at any depth. */
function addPart(walk: Walk, exported: object): void {
  const literals = new Set([exported]);
  for (const value of literals) {
    const isLiteral =
      !walk.parts.has(value) &&
      !walk.excepted.has(value) &&
      isPlainObject(value) &&
      !isModule(value);
    const held = isLiteral ? Reflect.ownKeys(value).map((key) => ownValue(value, key)) : [];
    // Most nested literals are plain data, and get no spy.
    if (value === exported || !isLiteral || held.some(isFunction) || isProxy(value))
      addObject(walk, value);
    for (const inner of isLiteral && hasMethodsToStub(value)
      ? Object.keys(value).map((key) => ownValue(value, key))
      : [])
      if (isObject(inner) && isPlainObject(inner) && !isShared(inner)) literals.add(inner);
  }
}

function addObject(walk: Walk, value: object): void {
  const [, prototype] = sidesOf(value);
  if (walk.parts.has(value) || walk.excepted.has(value)) return;
  if (!(prototype ?? hasMethodsToStub(value))) return;
  if (isPlainObject(value) && isModule(value)) return addNamespace(walk, value, {});
  walk.parts.add(value);
  if (prototype) addFieldMethods(walk.attachment, prototype);
  const isExcepted = (key: string): boolean => {
    const held = ownValue(value, key);
    return isObject(held) && walk.excepted.has(unwrap(renderOf(held)));
  };
  const except = walk.excepted.size > 0 ? Object.keys(value).filter(isExcepted) : [];
  spyOnAll(walk.attachment, value, { except: [...except, ...builtInKeysOf(value)] }, undefined);
}

/** An instance of a subclass of `Map` keeps the methods of `Map`, and errors keep those of `Error`. */
function builtInKeysOf(value: object): (string | symbol)[] {
  const Class = isFunction(value) ? value : classOfPrototype(value);
  if (Class ? !isErrorClass(Class) : builtInKindOf(value) === 'Object') return [];
  return sidesOf(value)
    .flatMap(listMembers)
    .flatMap(({ key, owner }) => (isBuiltIn(owner) ? (key as string | symbol) : []));
}

/** Whether the runner needs the value too. A module may export `Promise`, `process` or `EventEmitter`. */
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

/** False for a value, such as an array, a Map, a Date, an error, a URL or a component. True for a subclass of `Map`. */
function hasMethodsToStub(value: object): boolean {
  if (isFunction(value)) return Object.keys(pastInterceptor(value)).length > 0;
  const isOfUsers = (): boolean =>
    /^(Object|Array|(Weak)?(Map|Set))$/.test(builtInKindOf(value)) &&
    (isPlainObject(value) || !isHostPrototype(Reflect.getPrototypeOf(value)!));
  return attempt(() => isOfUsers() && !isComponent(value) && !doubleOf(value)) ?? false;
}

export function spyOnInstances(attachment: Attachment, prototype: object): void {
  addFieldMethods(attachment, prototype);
  spyOnAll(attachment, prototype, { except: builtInKeysOf(prototype) }, undefined);
}
