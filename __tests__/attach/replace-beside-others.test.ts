import { replace, restore } from 'partial-spy';
import sinon from 'sinon';
import { isVitest, runner } from '../support/runner';

describe('two replaced keys, of which a test assigns one', () => {
  const config = { a: 0, b: 0 };
  beforeEach(() => ['a', 'b'].forEach((key) => replace(config, key, 1)));

  test.each([1, 2, 3])('are both there for test %d', () => {
    expect(config).toEqual({ a: 1, b: 1 });
    config.a = 2;
  });
});

test('a value that was once replaced can be assigned for good', () => {
  const config = { a: 0 };
  replace(config, 'a', 1);
  config.a = 2;
  restore();
  config.a = 1;
  restore();
  runner.restoreAllMocks();
  expect(config.a).toBe(1);
});

test('restoreAllMocks does not bring back what a restored spy had found', () => {
  const real = () => 'real';
  const api = { load: real };
  replace(api, 'load', () => 'replaced');
  runner.spyOn(api, 'load').mockRestore();
  restore();
  runner.restoreAllMocks();
  expect(api.load).toBe(real);
});

const config = { mode: 'real', load: () => 'real' };
const KEY = 'PARTIAL_SPY_OTHERS';
const [realTimer, realLoad] = [setInterval, config.load];
let theirs;

/** Each is someone else's fake of a property, with its undoing and the property's real value. */
const fakes = [
  {
    name: 'fake timers',
    at: [globalThis, 'setInterval', realTimer],
    value: () => {},
    fake: () => runner.useFakeTimers(),
    undo: () => runner.useRealTimers(),
  },
  {
    name: 'a spy of the runner, and mockRestore',
    at: [config, 'load', realLoad],
    value: () => 'replaced',
    fake: () => (theirs = runner.spyOn(config, 'load')),
    undo: () => theirs.mockRestore(),
  },
  {
    name: 'a spy of the runner, and restoreAllMocks',
    at: [config, 'load', realLoad],
    value: () => 'replaced',
    fake: () => runner.spyOn(config, 'load'),
    undo: () => runner.restoreAllMocks(),
  },
  {
    name: "Sinon's stub",
    at: [config, 'load', realLoad],
    value: () => 'replaced',
    fake: () => sinon.stub(config, 'load'),
    undo: () => sinon.restore(),
  },
  {
    name: "Sinon's clock",
    at: [globalThis, 'setInterval', realTimer],
    value: () => {},
    fake: () => sinon.useFakeTimers({ toFake: ['setInterval'] }),
    undo: () => sinon.restore(),
  },
  ...['replaced', undefined].map((value) => ({
    name: `stubEnv, replaced with ${value}`,
    isHere: isVitest,
    at: [process.env, KEY, undefined],
    value,
    fake: () => runner.stubEnv(KEY, 'stubbed'),
    undo: () => runner.unstubAllEnvs(),
  })),
  {
    name: 'stubGlobal',
    isHere: isVitest,
    at: [globalThis, KEY, undefined],
    value: 'replaced',
    fake: () => runner.stubGlobal(KEY, 'stubbed'),
    undo: () => runner.unstubAllGlobals(),
  },
  {
    name: 'replaceProperty',
    isHere: !isVitest,
    isByHand: true,
    at: [config, 'mode', 'real'],
    value: 'replaced',
    fake: () => runner.replaceProperty(config, 'mode', 'theirs'),
    undo: () => runner.restoreAllMocks(),
  },
  ...[config, process.env].map((holder) => ({
    name: `an assignment to ${holder === config ? 'an object' : 'the environment'}`,
    isByHand: true,
    at: [holder, KEY, undefined],
    value: 'replaced',
    fake: () => (holder[KEY] = 'assigned'),
    undo: () => delete holder[KEY],
  })),
].filter(({ isHere = true }) => isHere);

describe.each(fakes)('beside $name', ({ at: [holder, key, real], value, fake, undo, isByHand }) => {
  const expectReal = () => expect(holder[key]).toBe(real);
  const replaceIt = () => {
    replace(holder, key, value);
    expect(holder[key]).toBe(value);
  };

  describe('what afterEach has undone stays undone', () => {
    beforeEach(() => void fake());
    afterEach(() => void undo());
    afterAll(expectReal);

    test('under one replacement', replaceIt);
    test('under two', () => {
      replaceIt();
      replaceIt();
    });
  });

  (isByHand ? test.skip : test)('so does what the test has undone', () => {
    fake();
    replaceIt();
    undo();
    restore();
    expectReal();
  });

  test('a fake that is still in force comes back, whatever the code assigned', () => {
    fake();
    const faked = holder[key];
    replaceIt();
    if (value !== real) holder[key] = 'assigned by the code';
    restore();
    const found = holder[key];
    undo();
    expect(found).toBe(faked);
  });

  test('a fake that came later does not bring the replacement back', () => {
    replaceIt();
    fake();
    restore();
    undo();
    expectReal();
  });
});

describe('an array', () => {
  test.each([
    ['length', 0],
    ['length', 5],
    [3, 4],
    [7, 8],
    [0, 9],
  ])('has its items again after replacing %p with %d', (key, value) => {
    const list = [1, 2, 3];
    replace(list, key, value);
    expect(list[key]).toBe(value);
    restore();
    expect(list).toStrictEqual([1, 2, 3]);
  });
});
