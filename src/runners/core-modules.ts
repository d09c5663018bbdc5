import type * as Vm from 'node:vm';
import { attempt } from '../language/reflection';
import { afterEachScope } from '../lifetime/scopes';
import type { Runner } from '../record/runner';

// `import { readFileSync } from 'node:fs'` gives a copy of that property. Node brings its own copies
// up to date on request. A runner that loads ES modules in a sandbox makes its own, and never does.

/** The sandboxes' copies of each core module, by its exports. They outlive any one test file. */
type Copies = WeakMap<object, WeakRef<Vm.SyntheticModule>[]>;

const COPIES = Symbol.for('partial-spy:core-module-copies');

/** It is run as a script outside the sandbox, which it would otherwise keep from being collected. */
function noteCopies(prototype: Vm.SyntheticModule, isBuiltin: (name: string) => boolean): Copies {
  const copies: Copies = new WeakMap();
  const { setExport } = prototype;
  prototype.setExport = function (name, value: object): void {
    if (name === 'default' && Object(value) === value && isBuiltin(this.identifier))
      copies.set(value, [
        ...(copies.get(value) ?? []).filter((copy) => copy.deref()),
        new WeakRef(this),
      ]);
    setExport.call(this, name, value);
  };
  return copies;
}

type CoreModuleLink = Pick<Runner, 'isCoreModule' | 'shareWithImports'>;

/** @param hasNodesOwn whether tests may import Node's own ES modules */
export function linkCoreModules(
  coreModule: Runner['coreModule'],
  hasNodesOwn: boolean,
): CoreModuleLink {
  const vm = coreModule('vm');
  // Only with --experimental-vm-modules.
  const prototype = vm?.SyntheticModule?.prototype as
    (Vm.SyntheticModule & { [COPIES]?: Copies }) | undefined;
  const copies =
    prototype &&
    (prototype[COPIES] ??= (
      vm!.runInThisContext(`(${noteCopies.toString()})`) as typeof noteCopies
    )(prototype, coreModule('module')!.isBuiltin));
  const isLoadedByNode = vm ? loadedCoreModules(coreModule) : (): boolean => false;
  const sync = (): void => coreModule('module')!.syncBuiltinESMExports();
  return {
    isCoreModule: (object) => !!copies?.has(object) || isLoadedByNode(object),
    shareWithImports(object, key): void {
      for (const copy of copies?.get(object) ?? [])
        attempt(() => copy.deref()?.setExport(String(key), Reflect.get(object, key)));
      if (!hasNodesOwn || !isLoadedByNode(object)) return;
      sync();
      // That has also handed on what others had patched, such as fake timers, which they will not take back.
      afterEachScope('core-modules', sync);
    },
  };
}

function loadedCoreModules(coreModule: Runner['coreModule']): (object: object) => boolean {
  const { moduleLoadList: list } = process as { moduleLoadList?: string[] };
  const loaded = new Set<unknown>();
  let known = 0;
  return (object) => {
    for (; list && known < list.length; known++) {
      const name = list[known]!.replace('NativeModule ', '');
      if (coreModule('module')!.isBuiltin(name)) loaded.add(process.getBuiltinModule(name));
    }
    return loaded.has(object) || object === process;
  };
}
