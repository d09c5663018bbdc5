import type * as Vm from 'node:vm';
import { on } from '../core/lifecycle';
import type { Runner } from '../core/runner';
import { attempt, isFunction } from '../language/reflection';

// Makes a spy on a core module visible to named imports. `import { readFileSync } from 'node:fs'`
// gives a copy of that property. Node updates its own copies on request. A runner that loads ES
// modules in a sandbox makes further copies, and never updates them.

/**
 * Finds the sandboxes' copies of a core module by its exports. This function outlives a test file.
 */
type CopiesOf = (exports: object) => Vm.SyntheticModule[];

const COPIES = Symbol.for('partial-spy:core-module-copies');

/**
 * Starts to track the copies that sandboxes make. This function is run from its source text,
 * outside the sandbox, or it would keep the sandbox from being collected.
 */
function noteCopies(vm: typeof Vm, isBuiltin: (name: string) => boolean): CopiesOf {
  const byExports = new WeakMap<object, WeakRef<Vm.SyntheticModule>[]>();
  let unindexed: WeakRef<Vm.SyntheticModule>[] = [];
  vm.SyntheticModule = new Proxy(vm.SyntheticModule, {
    construct(Class, args, newTarget): object {
      const copy = Reflect.construct(Class, args, newTarget) as Vm.SyntheticModule;
      if (isBuiltin(copy.identifier)) unindexed.push(new WeakRef(copy));
      return copy;
    },
  });
  const indexCopy = (reference: WeakRef<Vm.SyntheticModule>): boolean => {
    const copy = reference.deref();
    if (copy?.status !== 'evaluated') return !copy;
    const { default: exports } = copy.namespace as { default: object };
    byExports.set(exports, [
      ...(byExports.get(exports) ?? []).filter((each) => each.deref()),
      reference,
    ]);
    return true;
  };
  return (exports) => {
    if (unindexed.length > 0) unindexed = unindexed.filter((reference) => !indexCopy(reference));
    return byExports.get(exports)?.flatMap((reference) => reference.deref() ?? []) ?? [];
  };
}

type CoreModuleLink = Pick<Runner, 'isCoreModule' | 'loadedCoreModules' | 'shareWithImports'>;

/**
 * @param usesNativeImports whether tests may import core modules through Node's own ES module
 * loader
 */
export function linkCoreModules(
  coreModule: Runner['coreModule'],
  usesNativeImports: boolean,
): CoreModuleLink {
  const vm: (typeof Vm & { [COPIES]?: CopiesOf }) | undefined = coreModule('vm');
  // `SyntheticModule` exists only with --experimental-vm-modules.
  const copiesOf =
    vm?.SyntheticModule &&
    (vm[COPIES] ??= (vm.runInThisContext(`(${noteCopies.toString()})`) as typeof noteCopies)(
      vm,
      coreModule('module')!.isBuiltin,
    ));
  const loaded = vm ? followLoading(coreModule) : (): Set<object> => new Set();
  // Save `process` now, since a test may replace the global.
  const realProcess = vm && process;
  const Module = coreModule('module');
  const isLoadedByNode = (object: object): boolean =>
    loaded().has(object) ||
    object === realProcess ||
    // Under Jest, `node:module` gives tests a subclass of the real `Module`.
    (!!Module && isFunction(object) && attempt(() => Reflect.getPrototypeOf(object)) === Module);
  const sync = (): void => coreModule('module')!.syncBuiltinESMExports();
  return {
    isCoreModule: (object) => !!copiesOf?.(object).length || isLoadedByNode(object),
    loadedCoreModules: () => [...loaded()],
    shareWithImports(object, key): void {
      for (const copy of copiesOf?.(object) ?? [])
        attempt(() => copy.setExport(String(key), Reflect.get(object, key)));
      if (!usesNativeImports || !isLoadedByNode(object)) return;
      sync();
      // The sync has also copied others' patches, such as fake timers, to the imports. They will
      // not undo that themselves, so we sync again when the scope ends.
      on('scopeEnd', 'core-modules', sync);
    },
  };
}

/** Returns a function that gives the exports of the core modules that Node has loaded by then. */
function followLoading(coreModule: Runner['coreModule']): () => Set<object> {
  const { moduleLoadList: list } = process as { moduleLoadList?: string[] };
  const Module = coreModule('module')!;
  const loaded = new Set<object>();
  let known = 0;
  return () => {
    for (; list && known < list.length; known++) {
      const name = list[known]!.replace('NativeModule ', '');
      // Some core modules, such as `node:sqlite`, exist only with the prefix.
      const exports: unknown = Module.isBuiltin(`node:${name}`) && coreModule(name as never);
      if (exports) loaded.add(exports);
    }
    return loaded;
  };
}
