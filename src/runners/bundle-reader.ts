import type * as Vm from 'node:vm';
import type { Runner } from '../core/runner';
import { BUILD } from '../language/build';
import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import type { Callable } from '../language/reflection';

// By the time that a bundle is needed, a test may have stubbed the file system or the module
// loader. So we read each bundle at the start, which is cheap, and later run it ourselves.

/**
 * Reads a bundle now. The returned function runs the bundle on first use, and returns its exports.
 */
export type ReadBundle = <Exports>(name: string) => () => Exports;

/**
 * Maps a bundle's file name to its bytes or, once it has run, to its script. A script keeps its
 * compiled code, so only the first test file of a worker pays for compiling. The Map and its values
 * are made outside the sandbox, or they would keep the sandbox from being collected.
 */
type BundleCache = Map<string, Buffer | Vm.Script>;

const CACHE = Symbol.for(`partial-spy:bundles:${BUILD}`);

export function bundleReader(coreModule: Runner['coreModule'], folder: string): ReadBundle {
  const vm: typeof Vm & { [CACHE]?: BundleCache } = coreModule('vm')!;
  const { Script } = vm;
  const { runInContext, runInThisContext } = Script.prototype;
  const cache = (vm[CACHE] ??= vm.runInThisContext('new Map()') as BundleCache);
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
    const found = cache.get(filename) ?? coreModule('fs')!.readFileSync(filename);
    const decode = found.toString.bind(found);
    cache.set(filename, found);
    const load = (): Exports => {
      const script =
        found instanceof Script
          ? found
          : new Script(`(function (module) {${decode()}\n})`, { filename });
      cache.set(filename, script);
      return run(script) as Exports;
    };
    let exports: Exports | undefined;
    return () => (exports ??= quietly(load));
  };
}
