import { getRunner } from '../../core/runner';
import { classOfPrototype, isModule } from '../../language/reflection';
import { misuse, suggest } from '../../text/misuse';
import { printValue } from '../../text/print-value';
import { configLines, skippedTransformAdvice } from '../../text/set-up';
import { hasGuard } from './constructions';
import { interceptorOf } from './loaded/interceptor';
import type { CallAtLoad } from './loaded/manifest';
import {
  copiesOf,
  loadedModules,
  modules,
  packageNamed,
  type Module,
  type ModuleFunction,
} from './loaded/registry';
import { valueIn } from './loaded/redirects';
import { keysOf, moduleOf, specifierOf } from './namespaces';

// Advice for error messages where the transform is part of the cause: why something cannot be spied
// on, or why a spy saw no call.

export function isFunctionsOn(): boolean {
  return modules.isInUse || getRunner().hasFunctionsOn();
}

/**
 * How to get a module transformed, worded to end a sentence such as "For all its functions, ". The
 * advice never names an option that is on already.
 */
export function transformAdvice(namespace?: object): string {
  const skipped = skippedTransformAdvice();
  if (skipped) return skipped;
  if (!isFunctionsOn())
    return `turn the option functions on:\n${configLines('{ functions: true }')}`;
  const specifier = namespace && specifierOf(namespace);
  const name = specifier && !isCoreSpecifier(specifier) && packageNamed(specifier);
  return name
    ? `add ${printValue(name)} to the option nodeModules.`
    : 'let the transform reach its file: by the globs and patterns of its config, or for a package by the option nodeModules.';
}

/** Whether the specifier names a core module of Node, which no option can transform. */
function isCoreSpecifier(specifier: string): boolean {
  return getRunner().coreModule('module')?.isBuiltin(specifier) ?? false;
}

/**
 * A hint for a spy that saw no call, if a module of the project calls a function of that name while
 * it loads.
 *
 * @param holder the name of the object, if the function is a method
 */
export function callAtLoadOf(name: string, holder?: string): string | undefined {
  const isMatch = ({ callee }: CallAtLoad): boolean =>
    callee.at(-1) === name &&
    (holder === undefined || callee.at(-2)?.toLowerCase() === holder.toLowerCase());
  for (const { isTest, label, manifest } of loadedModules()) {
    const call = isTest ? undefined : manifest!.callsAtLoad.find(isMatch);
    if (!call) continue;
    const way =
      call.variable === undefined
        ? ''
        : ` To change what it gave, use replace(namespace, ${printValue(call.variable)}, value).`;
    return `The call may have been made before the spy began: ${label} calls ${name} while it loads.${way} To see that call, spy first and then load ${label} with await import().`;
  }
  return undefined;
}

/** Why code may have called the function, though its spy saw nothing. */
export function whyNoCallOf({ module, original, name }: ModuleFunction): string | undefined {
  const stale = staleCopyOf(module);
  if (stale) return stale;
  const isSeen = interceptorOf(original) !== undefined || hasGuard(original);
  return [callAtLoadOf(name), !isSeen && unseenCallsOf(module)].filter(Boolean).join('\n');
}

/** Says which calls a spy cannot see, for a function that has no interceptor. */
function unseenCallsOf(module: Module): string {
  const early =
    'while a module loaded, or through a reference that it took before spying and keeps in an object or a closure';
  if (module.manifest ?? isCoreSpecifier(module.name))
    return `If the code did call it, then ${early}.`;
  const [specifier = ''] = [...modules.packages].find(([, each]) => each === module) ?? [];
  const inside = packageNamed(specifier)
    ? `inside ${module.label}, which the option nodeModules: [${printValue(module.name)}] lets us see`
    : `inside ${module.label}, which the transform does not reach`;
  return `If the code did call it, then ${early}; or ${inside}.`;
}

/**
 * A hint if the module of that class, prototype or exported object was loaded more than once, so
 * that the code may have used another copy.
 */
export function staleCopyHolding(target: object): string | undefined {
  const value = classOfPrototype(target) ?? target;
  const holds = ({ variables, properties }: Module): boolean =>
    [...variables, ...properties].some(
      (variable) => variable.note.kind === 'own' && valueIn(variable) === value,
    );
  const module = loadedModules().find((each) => !each.isTest && holds(each));
  return module && staleCopyOf(module);
}

function staleCopyOf(module: Module): string | undefined {
  return copiesOf(module).length > 0
    ? `Likely cause: ${module.label} was loaded more than once, as after resetModules, and the code uses another copy. Import what you spy on together with the code under test, after the reset.`
    : undefined;
}

/** Like `transformAdvice`, for an export that can only be spied on through transformed imports. */
export function importAdvice(): string {
  return isFunctionsOn() && !skippedTransformAdvice()
    ? 'import it in a file that the transform reaches, by the globs and patterns of its config.'
    : transformAdvice();
}

/**
 * Throws if `replace` on a module got a missing key that looks like a mistake. A module can be
 * given a new member like any object, but not one whose name is close to that of a variable, or is
 * that of a variable in a module which it imports.
 */
export function checkIsNoSlip(namespace: object, key: PropertyKey): void {
  const module = key in namespace ? undefined : moduleOf(namespace);
  if (!module) return;
  const namesIn = ({ variables }: Module): string[] =>
    variables.filter(({ note }) => note.kind !== 'namespace').map(({ note }) => note.name);
  const declaring = module.imports
    .map((each) => each && moduleOf(each))
    .find((each) => each && namesIn(each).includes(key as string));
  const remedy = declaring
    ? `${declaring.label} has one, and does not export it: pass the namespace of that module.`
    : suggest(key, [...keysOf(namespace), ...namesIn(module)]);
  if (remedy && isModule(namespace))
    throw misuse(`${module.label} has no variable ${printValue(key)}.`, remedy);
}
