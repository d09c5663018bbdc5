import type * as Vm from 'node:vm';
import { on } from '../core/lifecycle';
import type { Runner } from '../core/runner';
import { attempt, isFunction } from '../language/reflection';

// `import { readFileSync } from 'node:fs'` gives a copy of that property. Node brings its own copies
// up to date on request. A runner that loads ES modules in a sandbox makes its own, and never does.

/** The sandboxes' copies of a core module, given its exports. It outlives any one test file. */
type CopiesOf = (exports: object) => Vm.SyntheticModule[];

const COPIES = Symbol.for('partial-spy:core-module-copies');

/** It is run as a script outside the sandbox, which it would otherwise keep from being collected. */
function noteCopies(vm: typeof Vm, isBuiltin: (name: string) => boolean): CopiesOf {
  const byExports = new WeakMap<object, WeakRef<Vm.SyntheticModule>[]>();
  let fresh: WeakRef<Vm.SyntheticModule>[] = [];
  vm.SyntheticModule = new Proxy(vm.SyntheticModule, {
    construct(Class, args, newTarget): object {
      const copy = Reflect.construct(Class, args, newTarget) as Vm.SyntheticModule;
      if (isBuiltin(copy.identifier)) fresh.push(new WeakRef(copy));
      return copy;
    },
  });
  const file = (reference: WeakRef<Vm.SyntheticModule>): boolean => {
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
    if (fresh.length > 0) fresh = fresh.filter((reference) => !file(reference));
    return byExports.get(exports)?.flatMap((reference) => reference.deref() ?? []) ?? [];
  };
}

type CoreModuleLink = Pick<Runner, 'isCoreModule' | 'loadedCoreModules' | 'shareWithImports'>;

/** @param hasNodesOwn whether tests may import Node's own ES modules */
export function linkCoreModules(
  coreModule: Runner['coreModule'],
  hasNodesOwn: boolean,
): CoreModuleLink {
  const vm: (typeof Vm & { [COPIES]?: CopiesOf }) | undefined = coreModule('vm');
  // Only with --experimental-vm-modules.
  const copiesOf =
    vm?.SyntheticModule &&
    (vm[COPIES] ??= (vm.runInThisContext(`(${noteCopies.toString()})`) as typeof noteCopies)(
      vm,
      coreModule('module')!.isBuiltin,
    ));
  const loaded = vm ? followLoading(coreModule) : (): Set<object> => new Set();
  // A test may put another object in its place.
  const realProcess = vm && process;
  const Module = coreModule('module');
  const isLoadedByNode = (object: object): boolean =>
    loaded().has(object) ||
    object === realProcess ||
    // Jest gives tests a subclass as `node:module`.
    (!!Module && isFunction(object) && attempt(() => Reflect.getPrototypeOf(object)) === Module);
  const sync = (): void => coreModule('module')!.syncBuiltinESMExports();
  return {
    isCoreModule: (object) => !!copiesOf?.(object).length || isLoadedByNode(object),
    loadedCoreModules: () => [...loaded()],
    shareWithImports(object, key): void {
      for (const copy of copiesOf?.(object) ?? [])
        attempt(() => copy.setExport(String(key), Reflect.get(object, key)));
      if (!hasNodesOwn || !isLoadedByNode(object)) return;
      sync();
      // That has also handed on what others had patched, such as fake timers, which they will not take back.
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
      // Some, such as `node:sqlite`, exist only with the prefix.
      const exports: unknown = Module.isBuiltin(`node:${name}`) && coreModule(name as never);
      if (exports) loaded.add(exports);
    }
    return loaded;
  };
}
