import type { AsyncLocalStorage } from 'node:async_hooks';
import { getRunner, type Scope } from '../../core/runner';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isFunction, isObject, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { workerState } from './tests';

// A spy that a file or worker fixture makes must last as long as that fixture. But Vitest sets such
// a fixture up inside the first test that uses it, and does not tell when. So we patch
// `test.extend` to wrap each of these fixtures in a function that tells us.

const { apply } = intrinsics;

/** One run of a fixture's set-up. */
interface SetUpRun {
  readonly scope: Scope;
}

const fixtures = shared<{
  store?: AsyncLocalStorage<SetUpRun> | undefined;
  /** The set-ups that have not provided their value yet. */
  starting: SetUpRun[];
  /** How many fixtures of the file have yet to be torn down. */
  open: number;
  afterLast?: (() => void) | undefined;
}>('vitest-fixtures', () => ({ starting: [], open: 0 }));

/** The scope of the file or worker fixture that the running code is setting up, if any. */
export function fixtureScope(): Scope | undefined {
  const { store, starting } = fixtures;
  const start = store ? store.getStore() : starting.at(-1);
  // Check that the set-up is still running. A timer keeps the context that it was started in, since
  // Node 24 even if the store is disabled.
  return start && starting.includes(start) ? start.scope : undefined;
}

/**
 * Calls back once the file's fixtures are torn down. That happens after all hooks, and the fixtures
 * may use their stubs until then.
 */
export function afterFileFixtures(callback: () => void): void {
  if (fixtures.open === 0) callback();
  else fixtures.afterLast = callback;
}

type TestApi = Partial<Record<'extend' | 'override' | 'scoped', Callable>>;

/**
 * @param scopes the scope of each fixture so far, which a later fixture of the same name inherits
 */
export function watchFixtures(
  test: TestApi,
  scopes: ReadonlyMap<string, unknown> = new Map(),
): void {
  for (const name of ['extend', 'override', 'scoped'] as const) {
    const method = test[name];
    if (!method) continue;
    test[name] = function (...args): unknown {
      const known = new Map(scopes);
      const result = apply(
        method,
        this,
        quietly(() => wrapDefinitions(args, known)),
      );
      if (name === 'extend') watchFixtures(result as TestApi, known);
      return result;
    };
  }
}

/**
 * Wraps the fixtures in the arguments of `extend({ name: [setUp, options] })` or, since Vitest 4.1,
 * `extend(name, options, setUp)`.
 */
function wrapDefinitions(args: unknown[], scopes: Map<string, unknown>): unknown[] {
  const wrap = (name: string, value: unknown, options: unknown, isBuilder: boolean): unknown => {
    if (isObject(options) && 'scope' in options) scopes.set(name, options.scope);
    const scope = scopes.get(name);
    if (!isFunction(value) || (scope !== 'file' && scope !== 'worker')) return value;
    // With isolation, a worker's fixture ends with the file too.
    return withScope(
      value,
      scope === 'worker' && workerState()?.config.isolate === false ? scope : 'file',
      isBuilder,
    );
  };
  const [first, options] = args;
  if (typeof first === 'string')
    return [
      ...args.slice(0, -1),
      wrap(first, args.at(-1), args.length > 2 ? options : undefined, true),
    ];
  if (!isObject(first)) return args;
  const entries = Object.entries(first).map(([name, value]: [string, unknown]) => {
    const isTuple =
      Array.isArray(value) && isFunction(value[0]) && isObject(value[1]) && !isFunction(value[1]);
    return [
      name,
      isTuple
        ? value.with(0, wrap(name, value[0], value[1], false))
        : wrap(name, value, undefined, false),
    ];
  });
  return [Object.fromEntries(entries)];
}

function withScope(setUp: Callable, scope: Scope, isBuilder: boolean): Callable {
  async function run(context: unknown, second: unknown): Promise<unknown> {
    const hooks = getRunner().coreModule('async_hooks');
    const store = (fixtures.store ??= hooks && new hooks.AsyncLocalStorage());
    const token: SetUpRun = { scope };
    const isStarting = (): boolean => fixtures.starting.includes(token);
    fixtures.starting.push(token);
    const started = (): void => {
      fixtures.starting = fixtures.starting.filter((each) => each !== token);
      if (fixtures.starting.length === 0) store?.disable();
    };
    const { onCleanup } = second as { onCleanup: Callable };
    const use = (value: unknown): unknown => (
      started(),
      keepFileOpen(scope),
      (second as Callable)(value)
    );
    const withCleanUp = (cleanUp: Callable): unknown => {
      keepFileOpen(scope);
      return onCleanup(() =>
        Promise.resolve()
          .then(cleanUp)
          .finally(() => letFileEnd(scope)),
      );
    };
    const start = (): unknown =>
      setUp(context, isBuilder ? { ...(second as object), onCleanup: withCleanUp } : use);
    try {
      return await (store ? store.run(token, start) : start());
    } finally {
      if (!isStarting()) letFileEnd(scope);
      started();
    }
  }
  // Vitest reads a fixture's source to find which other fixtures it needs.
  return Object.assign(run, { toString: () => setUp.toString() });
}

function keepFileOpen(scope: Scope): void {
  if (scope === 'file') fixtures.open++;
}

function letFileEnd(scope: Scope): void {
  if (scope !== 'file' || --fixtures.open > 0) return;
  fixtures.afterLast?.();
  fixtures.afterLast = undefined;
}
