import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isFunction } from '../../language/reflection';

const { apply, get } = intrinsics;

/**
 * Where Vitest keeps its function for importing a module without Vite: on `executor` in Vitest 3,
 * and on `moduleRunner` since.
 */
interface Mocker {
  readonly executor?: { importExternalModule?: unknown };
  readonly moduleRunner?: { readonly evaluator?: { runExternalModule?: unknown } };
}

/**
 * Node never updates the named exports of a core module that exists only with the `node:` prefix,
 * such as `node:sqlite`. So importers get a namespace that reads them from the default export.
 */
export function keepPrefixedModulesLive(isBuiltin: (name: string) => boolean): void {
  const { executor, moduleRunner } =
    (globalThis as { __vitest_mocker__?: Mocker }).__vitest_mocker__ ?? {};
  const [loader, key] = executor
    ? [executor, 'importExternalModule']
    : [moduleRunner?.evaluator, 'runExternalModule'];
  const load: unknown = loader && get(loader, key);
  if (!isFunction(load)) return;
  const live = (namespace: { default: object }): object =>
    new Proxy(namespace, {
      get: (_, name): unknown =>
        get(
          name !== 'default' && Object.hasOwn(namespace.default, name)
            ? namespace.default
            : namespace,
          name,
        ),
    });
  Reflect.set(loader!, key, function (this: unknown, ...args: [id: string]): unknown {
    const [id] = args;
    const loading = apply(load, this, args) as Promise<{ default: object }>;
    return quietly(() => id.startsWith('node:') && isBuiltin(id) && !isBuiltin(id.slice(5)))
      ? loading.then(live)
      : loading;
  });
}
