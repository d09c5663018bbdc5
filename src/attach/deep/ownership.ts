import { getRunner, isPackageFile, isRunnerMock } from '../../core/runner';
import { gateOf } from '../../core/spies/handles';
import { doubleOf } from '../../core/targets';
import { memoize } from '../../language/collections';
import {
  attempt,
  chainOf,
  classOfPrototype,
  classesOf,
  isFunction,
  isModule,
  isPlainObject,
  ownValue,
} from '../../language/reflection';
import { builtInKindOf, isClass, isCollection, isErrorClass } from '../../language/source/kinds';
import { moduleOfClass } from '../modules/constructions';
import { interceptorOf } from '../modules/loaded/interceptor';
import { modules, type Module } from '../modules/loaded/registry';
import { behindCopy, moduleOf } from '../modules/namespaces';
import { isWholeModule } from '../parts';
import { exporterOf } from './exporters';
import { isHostLink, isHostObject } from '../host';

/**
 * - `target`: it gets spies in place.
 * - `package`: other code may use it too, so only the holder's reference to it is covered.
 * - `other`: it stays real, with all that it holds.
 */
export type Owner = 'target' | 'package' | 'other';

/** The built-in classes whose subclasses hold data, and no services. */
const VALUES = /^(Error|Promise|Date|RegExp|\w*(8|16|32|64)\w*Array|ArrayBuffer)$/;

/** Tells whose each of the values is that a target holds. */
export class Ownership {
  /** What these modules export is the target's own. */
  private readonly homes = new Set<Module | undefined>([undefined]);
  private readonly claimed = new WeakSet<object>();

  constructor(
    private readonly target: object,
    private readonly isStub: boolean,
  ) {}

  /** For the target, and for what it exports if it is a module. */
  claim(value: object): void {
    const [Class] = isFunction(value) ? [value] : (attempt(() => classesOf(value)) ?? []);
    this.claimed.add(value);
    this.homes.add(exporterOf(value)).add(Class && moduleOfClass(Class));
    if (isWholeModule(value)) this.homes.add(moduleOf(value));
  }

  ownerOf(value: object, holder?: object, key?: PropertyKey): Owner {
    if (value === this.target) return 'target';
    if (attempt(() => isMockOrHosts(value)) ?? true) return 'other';
    const exporter = exporterOf(value) ?? (isFunction(value) ? undefined : moduleOf(value));
    // With no transform, only a package that is its own default shows what it is, as Mongoose does.
    if (!exporter && ownValue(value, 'default') === value && !this.claimed.has(value))
      return 'package';
    if (this.homes.has(exporter))
      return holder && this.mayBeShared(holder, key, value) ? 'package' : 'target';
    return exporter!.manifest && !isPackageFile(exporter!.manifest.path) ? 'other' : 'package';
  }

  /** Whether a package's other instances may have that very object, which a stub in place would break. */
  private mayBeShared(holder: object, key: PropertyKey | undefined, value: object): boolean {
    if (!this.isStub || isFunction(holder) || isFunction(value) || isCollection(value))
      return false;
    if (isPlainObject(holder) || classOfPrototype(holder)) return false;
    const prototypes = chainOf(holder)
      .slice(1, -1)
      .filter((link) => !isOfProject(link));
    const isOfPackage = modules.isInUse && prototypes[0] === Reflect.getPrototypeOf(holder);
    // No code of the project has a reference to a package's private field, unless a getter gives it out.
    const isPrivate = typeof key === 'string' && key.startsWith('_') && !(key.slice(1) in holder);
    return (
      (isOfPackage && isPrivate) ||
      prototypes.some((link) =>
        [link, classOfPrototype(link)].some((each) => each && valuesOf(each).has(value)),
      )
    );
  }
}

const valuesOf = memoize(
  (link: object) => new Set(Reflect.ownKeys(link).map((key) => ownValue(link, key))),
);

function isOfProject(prototype: object): boolean {
  const Class = classOfPrototype(prototype);
  return !!Class && !!(moduleOfClass(Class) ?? interceptorOf(Class));
}

/** A namespace, or a compiler's copy of what CommonJS exports. */
export function isModuleObject(value: object): boolean {
  if (!isPlainObject(value)) return false;
  return isModule(value) || (behindCopy(value) !== value && Object.keys(value).length > 1);
}

/** True for a plain value too, such as a date, an error or an element of React. */
function isMockOrHosts(value: object): boolean {
  if (doubleOf(value) ?? gateOf(value)?.isOfDouble) return true;
  if (isFunction(value))
    return (
      (isRunnerMock(value) && !gateOf(value)) ||
      (isClass(value) && (isHostObject(value) || isErrorClass(value)))
    );
  if (isModuleObject(value)) return getRunner().isCoreModule(behindCopy(value));
  if (isHostObject(value) || Object.hasOwn(value, '$$typeof')) return true;
  if (isPlainObject(value) || isCollection(value)) return false;
  return isHostLink(Reflect.getPrototypeOf(value)!) || VALUES.test(builtInKindOf(value));
}
