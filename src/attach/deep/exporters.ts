import { attempt, isModule, isObject, isPlainObject, ownValue } from '../../language/reflection';
import { shared } from '../../language/shared';
import { unwrap } from '../../language/stand-ins';
import { updateIndex } from '../modules/loaded/lookup';
import { valueIn } from '../modules/loaded/redirects';
import {
  defaultOf,
  modules,
  packageAt,
  packageNamed,
  type Module,
} from '../modules/loaded/registry';
import { moduleOf } from '../modules/namespaces';

const exporters = shared('exporters', () => new WeakMap<object, Module>());

/** The module of the project, or the package, that exports the value, as of the last `updateExporters`. */
export function exporterOf(value: object): Module | undefined {
  return exporters.get(value);
}

/** A module ends after its imports, so the first to export a value is the one that has made it. */
export function updateExporters(): void {
  updateIndex();
  const added = modules.withNewExports.splice(0).flatMap((each) => each.deref() ?? []);
  for (const { imports, manifest } of added)
    imports.forEach((namespace, index) => {
      const { from } = manifest!.imports[index]!;
      if (namespace && packageNamed(from) && !exporters.has(namespace) && !moduleOf(namespace))
        note(packageAt(from), [namespace, defaultOf(namespace)].filter(isObject).flatMap(valuesOf));
    });
  for (const module of added) if (!module.isTest) note(module, exportedValuesOf(module));
}

function note(module: Module, values: readonly unknown[]): void {
  for (const value of values.map(unwrap))
    if (isObject(value) && !exporters.has(value)) exporters.set(value, module);
}

function exportedValuesOf({ exports, exportNotes, variables }: Module): unknown[] {
  if (exports) return isPlainObject(exports) ? valuesOf(exports) : [exports];
  return [...exportNotes.values()]
    .flatMap(({ variable }) => variables[variable ?? -1] ?? [])
    .map((variable) => valueIn(variable));
}

function valuesOf(exports: object): unknown[] {
  // A compiler's getters only read a variable. Those of hand-written CommonJS may do anything.
  const read = attempt(() => isModule(exports)) ? Reflect.get : ownValue;
  const keys = attempt(() => Object.keys(exports)) ?? [];
  return [exports, ...keys.map((key) => attempt((): unknown => read(exports, key)))];
}
