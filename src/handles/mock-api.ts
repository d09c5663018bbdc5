import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import { isFunction, type Callable } from '../language/reflection';
import { shared } from '../language/shared';
import { getRunner } from '../record/runner';
import type { Router } from './invoke';
import type { Spy } from './spy';

const { apply } = intrinsics;

// The second is what compilers use for `using` where the first is missing.
const DISPOSE: readonly unknown[] = [Symbol.dispose, Symbol.for('Symbol.dispose')];

const known = shared<{ keys?: Set<PropertyKey> }>('mock-api', () => ({}));

/** Whether mocks of this runner, in this version, have that property. */
export function isMockKey(key: PropertyKey): boolean {
  known.keys ??= new Set<PropertyKey>([
    ...Object.keys(getRunner().createMock()),
    ...DISPOSE.filter((symbol) => typeof symbol === 'symbol'),
    'mock',
    '_isMockFunction',
    ...getRunner().mockMarks.keys(),
  ]);
  return known.keys.has(key);
}

/** A property of the runner's mock API, as a handle shows it. */
export function mockProperty(spy: Spy, router: Router, key: PropertyKey): unknown {
  if (key === '_isMockFunction') return true;
  if (key === 'mock') return spy.mockState();
  if (typeof key === 'symbol' && !DISPOSE.includes(key)) return getRunner().mockMarks.get(key);
  if (key === 'getMockName') return (): string => quietly(() => spy.mockName);
  const control = DISPOSE.includes(key) ? () => spy.restore() : ownControl(spy, key);
  if (!control) return (...args: unknown[]): unknown => configureStub(spy, router, key, args);
  return (...args: unknown[]): unknown => {
    quietly(() => control(args[0]));
    return spy.handle;
  };
}

function ownControl(spy: Spy, key: PropertyKey): ((argument: unknown) => void) | undefined {
  switch (key) {
    case 'mockName':
      return (name) => spy.rename(String(name));
    case 'mockClear':
      return () => spy.clear();
    case 'mockReset':
      return () => spy.reset();
    case 'mockRestore':
      return () => {
        spy.reset();
        spy.restore();
      };
    default:
      return undefined;
  }
}

function configureStub(spy: Spy, router: Router, key: PropertyKey, args: unknown[]): unknown {
  const mock = quietly(() => {
    if (!spy.isActive()) return undefined;
    return spy.openStubs().openMock((self, given) => apply(router.realFor(self), self, given));
  });
  const callback = args[1];
  if (!mock) {
    // Like a restored spy of the runner, which libraries still reset in their own hooks.
    if (key === 'withImplementation' && isFunction(callback)) return callback();
    return key === 'getMockImplementation' ? undefined : spy.handle;
  }
  // Jest's way to say "do nothing". Left as it is, it would look like a reset.
  if (key === 'mockImplementation') args[0] ??= (): void => {};
  const configure = (): unknown =>
    apply((mock as unknown as Record<PropertyKey, Callable>)[key]!, mock, args);
  const result = key === 'withImplementation' ? configure() : quietly(configure);
  return result === mock ? spy.handle : result;
}
