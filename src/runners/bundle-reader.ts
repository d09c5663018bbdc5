import type * as Vm from 'node:vm';
import type { Runner } from '../core/runner';
import { BUILD } from '../language/build';
import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import type { Callable } from '../language/reflection';

// By the time that a bundle is needed, a test may have stubbed the file system or the module loader.
// So we read it at the start, which is cheap, and run it ourselves.

/** Reads a bundle now. The function that it returns runs it the first time, and gives its exports. */
export type ReadBundle = <Exports>(name: string) => () => Exports;

/**
 * By file name: its bytes, and once it has run, its script. A script keeps what the engine has
 * compiled of it, so only the first test file of a worker pays for that. The Map and its values are
 * made outside the sandbox, which they would otherwise keep from being collected.
 */
type Kept = Map<string, Buffer | Vm.Script>;

const KEPT = Symbol.for(`partial-spy:bundles:${BUILD}`);

export function bundleReader(coreModule: Runner['coreModule'], folder: string): ReadBundle {
  const vm: typeof Vm & { [KEPT]?: Kept } = coreModule('vm')!;
  const { Script } = vm;
  const { runInContext, runInThisContext } = Script.prototype;
  const kept = (vm[KEPT] ??= vm.runInThisContext('new Map()') as Kept);
  const sandbox = vm.isContext(intrinsics.globals) ? intrinsics.globals : undefined;

  function run(script: Vm.Script): unknown {
    const start: unknown = sandbox
      ? runInContext.call(script, sandbox)
      : runInThisContext.call(script);
    const module: { exports?: unknown } = {};
    (start as Callable)(module);
    return module.exports;
  }

  return <Exports>(name: string) => {
    const filename = coreModule('path')!.join(folder, `${name}.js`);
    const found = kept.get(filename) ?? coreModule('fs')!.readFileSync(filename);
    const decode = found.toString.bind(found);
    kept.set(filename, found);
    const load = (): Exports => {
      const script =
        found instanceof Script
          ? found
          : new Script(`(function (module) {${decode()}\n})`, { filename });
      kept.set(filename, script);
      return run(script) as Exports;
    };
    let exports: Exports | undefined;
    return () => (exports ??= quietly(load));
  };
}
