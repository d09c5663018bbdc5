import { getRunner } from '../core/runner';
import { stubbedPartsOf } from '../core/targets';
import {
  attempt,
  classNameOf,
  isEnvironment,
  isFunction,
  isModule,
  isObject,
  isPlainObject,
  ownValue,
} from '../language/reflection';
import { isClass, isRootPrototype } from '../language/source/kinds';
import { behindNamespaceProxy, unwrap } from '../language/stand-ins';
import { betterNameOf, memberNameInMessage } from '../text/names';
import { singleLine } from '../text/print-value';
import { renderOf } from './modules/components';
import { functionsOf, moduleFunctionOf } from './modules/functions';
import { exportNamesOf, isNamespace, originOf, specifierOf } from './modules/namespaces';
import { listMembers } from './objects/members';

// Takes apart the value that a user passes as a target: the real object behind it, the objects that
// hold its methods, and its name in messages.

/**
 * The real object behind a user's value: the class behind a handle, the namespace behind a
 * namespace proxy, or the exports of a core module behind `import * as fs`.
 */
export function realTargetOf(value: object): object {
  const real = behindNamespaceProxy(value);
  const inner = attempt(() => isPlainObject(real) && ownValue(real, 'default'));
  return isObject(inner) && getRunner().isCoreModule(inner) ? inner : unwrap(real);
}

/** The objects that carry a target's methods: a class has its statics and its prototype. */
export function sidesOf(target: object): object[] {
  const prototype = isFunction(target) ? ownValue(target, 'prototype') : undefined;
  return isObject(prototype) && isClass(target) && !isRootPrototype(prototype)
    ? [target, prototype]
    : [target];
}

/** Whether the target stands for all that a module exports. */
export function isWholeModule(target: object): boolean {
  const isOfPackage = !isFunction(target) && specifierOf(target) !== undefined;
  return isModule(target) || isNamespace(target) || isOfPackage || getRunner().isCoreModule(target);
}

/**
 * The names of a module's exports. Inherited methods count too, since a package may export an
 * instance of a class, as pg does.
 */
export function exportedKeysOf(namespace: object): string[] {
  const own = exportNamesOf(namespace).filter((key) => key !== 'module.exports');
  if (isPlainObject(namespace) || getRunner().isCoreModule(namespace)) return own;
  const inherited = listMembers(namespace).filter(
    ({ key, owner, descriptor }) =>
      owner !== namespace && typeof key === 'string' && isFunction(descriptor.value),
  );
  return [...new Set([...own, ...inherited.map(({ key }) => key as string)])];
}

/**
 * All objects under which the spies of one target are registered: the target, its prototype if it
 * is a class, the module functions that it is or has, and the parts that were stubbed with it.
 */
export function partsOf(target: object): object[] {
  const itself = isClass(target) ? undefined : moduleFunctionOf(renderOf(target));
  const functions = new Set([
    ...functionsOf(target).map(({ fn }) => fn),
    ...(itself ? [itself] : []),
  ]);
  const stubbed = stubbedPartsOf(target).flatMap((part) => [
    ...sidesOf(part),
    ...functionsOf(part).map(({ fn }) => fn),
  ]);
  return [...new Set([...sidesOf(target), ...functions, ...stubbed])];
}

/** `Dog`, or `billing` for that module. */
export function nameOfTarget(target: object): string {
  if (isEnvironment(target)) return 'process.env';
  if (target === globalThis) return 'globalThis';
  const module = isPlainObject(target) ? originOf(target) : undefined;
  return singleLine(module?.label ?? betterNameOf(target) ?? classNameOf(target));
}

/** `Dog#speak`, or `billing.RATE` for an export. */
export function nameOfMember(target: object, owner: object, key: PropertyKey): string {
  return isNamespace(target)
    ? `${nameOfTarget(target)}.${String(key)}`
    : memberNameInMessage(target, owner, key);
}
