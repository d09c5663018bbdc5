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
  type Callable,
} from '../../language/reflection';
import { builtInKindOf, isClass, isCollection, isErrorClass } from '../../language/source/kinds';
import { unwrap } from '../../language/stand-ins';
import { isHostLink, isHostObject } from '../host';
import { moduleOfClass } from '../modules/constructions';
import { interceptorOf } from '../modules/loaded/interceptor';
import { modules, type Module } from '../modules/loaded/registry';
import { behindCopy, moduleOf } from '../modules/namespaces';
import { isWholeModule } from '../parts';
import { exporterOf } from './exporters';

/**
 * - `target`: it gets spies in place. The target itself always does.
 * - `package`: other code may use it too, so only the holder's reference to it is covered.
 * - `real`: it stays real, with all that it holds. A function in a field still gets a spy, as its holder's method.
 */
export type Owner = 'target' | 'package' | 'real';

/** The built-in classes whose subclasses hold data, and no services. */
const VALUES = /^(Error|Promise|Date|RegExp|\w*(8|16|32|64)\w*Array|ArrayBuffer)$/;

/** Decides who owns each value that a target holds. */
export class Ownership {
  /** What these modules export is the target's own. `undefined` stands for a value that no known module exports. */
  private readonly homes = new Set<Module | undefined>([undefined]);
  private readonly claimed = new WeakSet<object>();

  constructor(
    private readonly target: object,
    private readonly isStub: boolean,
  ) {}

  /** Treats the module that the value comes from as part of the target. It is called for the target, and for each export of a module. */
  claim(value: object): void {
    const [Class] = isFunction(value) ? [value] : (attempt(() => classesOf(value)) ?? []);
    this.claimed.add(value);
    this.homes.add(exporterOf(value)).add(Class && moduleOfClass(Class));
    if (isWholeModule(value)) this.homes.add(moduleOf(value));
  }

  ownerOf(value: object, holder?: object, key?: PropertyKey): Owner {
    if (value === this.target) return 'target';
    if (attempt(() => alwaysStaysReal(value)) ?? true) return 'real';
    const exporter = exporterOf(value) ?? (isFunction(value) ? undefined : moduleOf(value));
    // Without the transform, we recognise a package only by `value.default === value`, as with Mongoose.
    if (!exporter && ownValue(value, 'default') === value && !this.claimed.has(value))
      return 'package';
    if (this.homes.has(exporter)) return holder ? this.ownerOfField(holder, key, value) : 'target';
    return exporter!.manifest && !isPackageFile(exporter!.manifest.path) ? 'real' : 'package';
  }

  /**
   * A package keeps its machinery in private fields and on its classes, and shares that among its
   * instances: a patch in place would reach the others, and a spy there would only add noise.
   */
  private ownerOfField(holder: object, key: PropertyKey | undefined, value: object): Owner {
    if (isFunction(value) || isOfProject(holder) || isOfProject(value)) return 'target';
    // A getter may give a private field out, so that the project has a reference to it.
    const isPrivate = typeof key === 'string' && key.startsWith('_') && !(key.slice(1) in holder);
    if (isPrivate && hasMethods(holder)) {
      if (this.isStub && !isCollection(value)) return 'package';
      // Without the transform, it may as well be the project's own.
      if (modules.isInUse) return 'real';
    }
    return this.isStub && !isCollection(value) && isSharedByClass(holder, value)
      ? 'package'
      : 'target';
  }
}

const valuesOf = memoize(
  (link: object) => new Set(Reflect.ownKeys(link).map((key) => ownValue(link, key))),
);

function isSharedByClass(holder: object, value: object): boolean {
  if (isFunction(holder) || classOfPrototype(holder)) return false;
  return chainOf(holder)
    .slice(1, -1)
    .flatMap((link) => [link, classOfPrototype(link) ?? link])
    .some((shared) => valuesOf(shared).has(value));
}

function ownFunctionsOf(object: object): Callable[] {
  return Object.keys(object)
    .map((key) => unwrap(ownValue(object, key)))
    .filter(isFunction);
}

function hasMethods(object: object): boolean {
  return !isPlainObject(object) || ownFunctionsOf(object).length > 0;
}

/** Whether its class, or the literal itself, is written in transformed code. */
const isOfProject = memoize((object: object): boolean => {
  if (isPlainObject(object) && !classOfPrototype(object))
    return ownFunctionsOf(object).some((fn) => interceptorOf(fn)?.home === object);
  const [Class] = isFunction(object) ? [object] : classesOf(object);
  return !!Class && !!(moduleOfClass(Class) ?? interceptorOf(Class));
});

/** A namespace, or a compiler's copy of what CommonJS exports. */
export function isModuleObject(value: object): boolean {
  if (!isPlainObject(value)) return false;
  return isModule(value) || (behindCopy(value) !== value && Object.keys(value).length > 1);
}

/** True for a mock, for what belongs to the host, and for a plain value such as a date, an error or an element of React. */
function alwaysStaysReal(value: object): boolean {
  if (doubleOf(value) ?? gateOf(value)?.isOfDouble) return true;
  if (isFunction(value))
    return (
      (isRunnerMock(value) && !gateOf(value)) ||
      (isClass(value) && (isHostObject(value) || isErrorClass(value)))
    );
  if (isModuleObject(value)) return getRunner().isCoreModule(behindCopy(value));
  if (isHostObject(value) || Object.hasOwn(value, '$$typeof')) return true;
  if (isPlainObject(value) || isCollection(value)) return false;
  // MobX has classes of its own for these values.
  if ('isMobXObservableMap' in value || 'isMobXObservableSet' in value) return true;
  return isHostLink(Reflect.getPrototypeOf(value)!) || VALUES.test(builtInKindOf(value));
}
