import { replace, restore, spy, spyOn } from 'partial-spy';
import { runner } from '../support/runner';
import { rememberShape } from '../support/shape';

class Config {
  retries = 3;
  get region() {
    return 'eu';
  }
  load() {}
}

const make = () =>
  Object.defineProperties(new Config(), {
    readOnly: { value: 1, configurable: true },
    own: { get: () => 1, configurable: true },
  });

describe.each(['retries', 'region', 'readOnly', 'own', 'load', 'missing', Symbol.for('key')])(
  'replacing key %#',
  (key) => {
    test.each([0, NaN, undefined, () => {}])('with %p shows, and leaves no trace', (value) => {
      const config = make();
      const isAsBefore = rememberShape(config);
      replace(config, key, value);
      expect([key in config, config[key]]).toEqual([true, value]);
      restore(config);
      expect(isAsBefore()).toBe(true);
    });
  },
);

test('what the code assigns or deletes meanwhile is undone too', () => {
  const config = make();
  for (const key of ['retries', 'region', 'missing']) replace(config, key, 1);
  Object.assign(config, { retries: 9, region: 9, missing: 9 });
  delete config.retries;
  runner.restoreAllMocks();
  expect([config.retries, config.region, 'missing' in config]).toEqual([3, 'eu', false]);
});

test('several are disposed of in any order', () => {
  const config = make();
  const [first, second, third] = [1, 2, 5].map((value) => replace(config, 'retries', value));
  const seen = [second, third, third, first].map(
    (each) => (each[Symbol.dispose](), config.retries),
  );
  expect(seen).toEqual([5, 1, 1, 3]);
});

test.each([true, false])('with a spy on the same member (spy first: %p)', (isSpyFirst) => {
  const config = make();
  const isAsBefore = rememberShape(config);
  const load = () => 'replaced';
  if (isSpyFirst) spy(config);
  const replaced = replace(config, 'load', load);
  expect(spy(config).load()).toBe('replaced');
  replaced[Symbol.dispose]();
  expect(config.load()).toBeUndefined();
  restore(config);
  expect(isAsBefore()).toBe(true);
});

describe('lifetime', () => {
  beforeAll(() => void replace(process.env, 'PARTIAL_SPY_FILE', 'of the file'));

  test('a test sets and removes keys of the environment, and a global', () => {
    replace(process.env, 'PARTIAL_SPY_TEST', 'of the test');
    replace(process.env, 'PARTIAL_SPY_FILE', undefined);
    replace(globalThis, 'matchMedia', () => 'fake');
    expect([
      process.env.PARTIAL_SPY_TEST,
      'PARTIAL_SPY_FILE' in process.env,
      globalThis.matchMedia(),
    ]).toEqual(['of the test', false, 'fake']);
  });

  test("and the next finds the file's value alone", () => {
    expect([
      'PARTIAL_SPY_TEST' in process.env,
      process.env.PARTIAL_SPY_FILE,
      'matchMedia' in globalThis,
    ]).toEqual([false, 'of the file', false]);
  });
});

test.each([
  [
    [Object.freeze({ a: 1 }), 'a', 2],
    /Object.a cannot be replaced: it is an own member of a frozen object/,
  ],
  [[Object.preventExtensions({}), 'a', 2], /cannot be replaced: the object is frozen or sealed/],
  [[new Proxy({}, { get: () => 1 }), 'a', 2], /ignores the replacement/],
  [[process.env, 'PORT', 80], /process.env.PORT can hold only text/],
  [[make(), 'retries'], /got no value/],
  [[null, 'a', 1], /takes an object or a class/],
])('bad input %# is refused, and leaves nothing', (args, message) => {
  const keys = Reflect.ownKeys(args[0] ?? {});
  expect(() => replace(...args)).toThrow(message);
  expect(Reflect.ownKeys(args[0] ?? {})).toEqual(keys);
});

test('a field whose reads are spied on is refused', () => {
  const config = make();
  spyOn(config, 'retries', 'get');
  expect(() => replace(config, 'retries', 0)).toThrow(/would no longer be seen/);
});

test('spyOn points to it for a missing member, and for the environment', () => {
  expect(() => spyOn(globalThis, 'matchMedia')).toThrow(
    /globalThis has no member "matchMedia".\nOnly .*replace\(/,
  );
  for (const args of [['PATH', 'get'], ['NO_SUCH_KEY']])
    expect(() => spyOn(process.env, ...args)).toThrow(
      /process.env.\w+ cannot.*\n.*replace\(process.env/,
    );
});
