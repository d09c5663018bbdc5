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

// What to say where the transform has a part in a refusal, or in a call that never came.

export function isFunctionsOn(): boolean {
  return modules.isInUse || getRunner().hasFunctionsOn();
}

/** Ends a sentence such as "For all its functions, ". It advises no option that is on. */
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

/** No option transforms a core module of Node. */
function isCoreSpecifier(specifier: string): boolean {
  return getRunner().coreModule('module')?.isBuiltin(specifier) ?? false;
}

/**
 * Says so if a module of the project calls a function of that name while it loads.
 *
 * @param holder the name of the object, if it is a method
 */
export function callAtLoadOf(name: string, holder?: string): string | undefined {
  const isIt = ({ callee }: CallAtLoad): boolean =>
    callee.at(-1) === name &&
    (holder === undefined || callee.at(-2)?.toLowerCase() === holder.toLowerCase());
  for (const { isTest, label, manifest } of loadedModules()) {
    const call = isTest ? undefined : manifest!.callsAtLoad.find(isIt);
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

/** For a function with no interceptor. */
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

/** Why code may have used another copy of that class, prototype or exported object. */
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

/** The same, for an export that can only be reached through rewritten imports. */
export function importAdvice(): string {
  return isFunctionsOn() && !skippedTransformAdvice()
    ? 'import it in a file that the transform reaches, by the globs and patterns of its config.'
    : transformAdvice();
}

/** A module can be given a missing member like any object, but one that is nearly a variable's name is a slip. */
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
