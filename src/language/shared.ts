const STATE_KEY = Symbol.for('partial-spy');

function processState(): Record<string, unknown> {
  if (!(STATE_KEY in globalThis)) {
    Object.defineProperty(globalThis, STATE_KEY, {
      value: Object.create(null),
      configurable: true,
    });
  }
  return (globalThis as unknown as Record<symbol, Record<string, unknown>>)[STATE_KEY]!;
}

const state = processState();

/**
 * State that every copy of this package sees. The set-up, the CommonJS build, the ESM build and
 * each load after `resetModules()` are separate copies, so a module keeps no mutable state of its
 * own and never tests one of our classes with `instanceof`.
 */
export function shared<T>(name: string, create: () => T): T {
  return (state[name] ??= create()) as T;
}
