import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { isFunction, isObject, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { isThen, settle } from '../answers/then';
import { getRunner } from '../runner';
import type { Router } from './invoke';
import type { Spy } from './spy';

// Gives a handle the API of the runner's mocks: `mock`, `mockReturnValue`, `mockClear` and so on.

const { apply } = intrinsics;

// Compilers use `Symbol.for('Symbol.dispose')` for `using` where `Symbol.dispose` is missing.
const DISPOSE: readonly unknown[] = [Symbol.dispose, Symbol.for('Symbol.dispose')];

const known = shared<{ keys?: Set<PropertyKey>; restoreChains?: boolean }>('mock-api', () => ({}));

/** Whether mocks of this runner, in this version, have that property. */
export function isMockKey(key: PropertyKey): boolean {
  if (known.keys) return known.keys.has(key);
  const sample = getRunner().createMock();
  known.restoreChains = sample.mockRestore() === sample;
  known.keys = new Set<PropertyKey>([
    ...Object.keys(sample),
    ...DISPOSE.filter((symbol) => typeof symbol === 'symbol'),
    'mock',
    '_isMockFunction',
    ...getRunner().mockMarks.keys(),
  ]);
  return known.keys.has(key);
}

export function mockKeys(): PropertyKey[] {
  isMockKey('mock');
  return [...known.keys!];
}

/** The value of a property of the runner's mock API, when it is read from a handle. */
export function mockProperty(spy: Spy, router: Router, key: PropertyKey): unknown {
  if (key === '_isMockFunction') return true;
  if (key === 'mock') return spy.mockState();
  if (typeof key === 'symbol' && !DISPOSE.includes(key)) return getRunner().mockMarks.get(key);
  if (key === 'getMockName') return (): string => quietly(() => spy.mockName);
  if (DISPOSE.includes(key)) return (): void => quietly(() => spy.gate.restore());
  const control = CONTROLS[String(key)];
  if (!control)
    return (...args: unknown[]): unknown => configureStub(spy, router, String(key), args);
  return (argument: unknown): unknown =>
    quietly(() => {
      if (key !== 'mockName') for (const below of spy.gate.branches) control(below, argument);
      return control(spy, argument);
    });
}

/**
 * The mock methods that act on the spy and not on a stub. Each returns what the runner's own does.
 */
const CONTROLS: Partial<Record<string, (spy: Spy, argument: unknown) => unknown>> = {
  mockName: (spy, name) => (spy.openStubs().rename(name), spy.gate.proxy),
  mockClear: (spy) => (spy.clear(), spy.gate.proxy),
  mockReset: (spy) => (spy.reset(), spy.gate.proxy),
  mockRestore(spy) {
    spy.reset();
    spy.gate.restore();
    return known.restoreChains ? spy.gate.proxy : undefined;
  },
};

function configureStub(spy: Spy, router: Router, key: string, args: unknown[]): unknown {
  const [, outcome, once = ''] =
    (isThen(spy) && /^mock(Resolved|Rejected)Value(Once)?$/.exec(key)) || [];
  if (outcome) {
    const promise = (): Promise<unknown> =>
      Promise[outcome === 'Resolved' ? 'resolve' : 'reject'](args[0]);
    return configureStub(spy, router, `mockImplementation${once}`, [
      (...callbacks: unknown[]) => quietly(() => settle(promise(), callbacks)),
    ]);
  }
  const mock = quietly(() => {
    if (!spy.gate.isActive()) return undefined;
    const real = (self: unknown, given: unknown[]): unknown =>
      spy.gate.fallback ? undefined : apply(router.realFor(self), self, given);
    return spy.openStubs().openMock(spy.target, real, key, args[0]);
  });
  const callback = args[1];
  if (!mock) {
    // Do nothing, like a restored spy of the runner. Libraries still reset those in their own
    // hooks.
    if (key === 'withImplementation' && isFunction(callback)) return callback();
    return key === 'getMockImplementation' ? undefined : spy.gate.proxy;
  }
  // In Jest, `mockImplementation()` means "do nothing". Without a function it would look like a
  // reset.
  if (key === 'mockImplementation') args[0] ??= (): void => {};
  const configure = (): unknown =>
    apply((mock as unknown as Record<PropertyKey, Callable>)[key]!, mock, args);
  const result = key === 'withImplementation' ? configure() : quietly(configure);
  const asHandle = (value: unknown): unknown => (value === mock ? spy.gate.proxy : value);
  const isPending = key === 'withImplementation' && isObject(result) && 'then' in result;
  return isPending ? (result as Promise<unknown>).then(asHandle) : asHandle(result);
}
