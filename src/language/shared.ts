import { BUILD } from './build';

const STATE_KEY = Symbol.for('partial-spy');

interface State {
  readonly build?: string;
  readonly slots: Record<string, unknown>;
}

function twoVersions(): Error {
  return new Error(
    'partial-spy: two different versions of the package are loaded in one run, and cannot share their spies.\n' +
      'Install one version for the set-up file and for all tests. `npm ls partial-spy` shows who asks for which.',
  );
}

function processState(): State {
  if (!(STATE_KEY in globalThis)) {
    const state: State = { build: BUILD, slots: Object.create(null) as State['slots'] };
    // The first release of the package does not compare versions. It reads `activity` before
    // anything else, so this getter makes it report the conflict too.
    Object.defineProperty(state, 'activity', {
      get(): never {
        throw twoVersions();
      },
    });
    Object.defineProperty(globalThis, STATE_KEY, { value: state, configurable: true });
  }
  const state = (globalThis as unknown as Record<symbol, State>)[STATE_KEY]!;
  if (state.build !== BUILD) throw twoVersions();
  return state;
}

const { slots } = processState();

/**
 * Returns the state of that name, which all bundles of this package share. Each bundle has its own
 * copy of a module. So a module may keep only caches in its own variables, and must never test for
 * one of our classes with `instanceof`.
 */
export function shared<T>(name: string, create: () => T): T {
  return (slots[name] ??= create()) as T;
}
