import { calls, replace, restore, spy, spyOn, stub, trace, when } from 'partial-spy';
import { messageOf, runner } from '../../../support/runner';
import * as barrel from './barrel';
import api, * as billing from './billing';
import * as loggers from './loggers';
import * as made from './made';

describe('no call passes a spy by', () => {
  test('an exported literal counts as a namespace', () => {
    when(spyOn(api, 'tax')).thenReturn(0);
    expect(api.total(10)).toBe(10);
    expect(spyOn(billing, 'tax')).toBe(api.tax);
  });

  test('its own methods and its functions call each other', () => {
    spy(billing.api).twice(10);
    expect(trace(billing.api)).toBe('Object#twice(10)\n  Object#total(10)\n    tax(10)');
    expect(billing.total).toHaveBeenSelfCalled();
    expect(billing.api).not.toHaveReceivedOnly(billing.api.twice, billing.total);
  });

  test.each(['declared', 'arrow', 'imported'] as const)(
    'keys that one %s function fills have a spy each',
    (kind) => {
      const log = spy(loggers[kind]);
      log.info('ok');
      expect(log.info).toHaveBeenInvokedOnce();
      expect(log.error).not.toHaveBeenCalled();
    },
  );

  test.each(['declared', 'arrow', 'imported'] as const)(
    'and a stub of one leaves the other real: %s',
    (kind) => {
      const log = loggers[kind];
      when(spyOn(log, 'error')).thenReturn('stubbed');
      expect([log.info('ok'), log.error('ok')]).toEqual(['ok', 'stubbed']);
    },
  );

  test('also where the function was spied on first', () => {
    const write = spyOn(loggers.aliased, 'write');
    const log = spy(loggers.declared);
    log.info('ok');
    expect(write).toHaveBeenInvokedOnce();
    expect(log).toHaveReceivedOnly(log.info);
    expect(log.error).not.toHaveBeenCalled();
  });

  test("a stub of a literal leaves a package's function real for its other users", () => {
    stub(loggers.injected);
    expect(loggers.injected.folderOf('/a/b')).toBeUndefined();
    expect(loggers.folder()).toBe('/a');
  });

  test('an alias beside the name is the same function', () => {
    const print = spyOn(loggers.aliased, 'print');
    loggers.greet();
    expect(print).toHaveBeenInvokedOnce();
  });

  test("a spec's own literal stays an object of its own", () => {
    const injected = spy({ tax: billing.tax });
    billing.total(10);
    expect(injected.tax).not.toHaveBeenCalled();
  });

  test.each([1, 2])('a reassigned export, also once it has been looked up: %i', () => {
    made.setHandler(() => 'second');
    const handler = spyOn(made, 'handler');
    expect(made.fire()).toBe('second');
    expect(handler).toHaveBeenInvokedOnce();
  });

  test('a wrapped function that is not exported', () => {
    spy(made).use();
    expect(trace(made)).toBe('use()\n  load()');
  });

  test("a factory's closures, behind a spread or made by another function", () => {
    const pair = spy(made.createSpread());
    const saver = spy(made.createSaver(() => () => 'saved'));
    pair.second();
    saver.saveTwice();
    expect(pair.first).toHaveBeenCalledBy(pair.second);
    expect(saver.save).toHaveBeenCalledTimes(2);
  });

  test.each([
    ['as a function', () => spy(made.client.get)],
    ['as a member', () => spyOn(made.client, 'get')],
  ])("an exported object's method, spied on %s", (_title, makeSpy) => {
    when(makeSpy()).thenReturn('stub');
    when(spy(made.client.users.list)).thenReturn('deep');
    expect(made.fetchAll()).toEqual(['stub', 'stub', 'deep']);
    restore();
    expect(made.fetchAll()).toEqual(['real', 'real', 'real']);
  });

  test('a namespace of TypeScript', () => {
    when(spyOn(made.Shapes, 'side')).thenReturn(3);
    expect(made.Shapes.area()).toBe(9);
  });
});

describe('replace is on the variable', () => {
  afterEach(() => {
    restore();
    expect([billing.RATE, barrel.VAT, billing.label(10)]).toEqual([20, 20, '12 EUR']);
  });

  test.each([
    ['its module', () => replace(billing, 'RATE', 50)],
    ['a barrel', () => replace(barrel, 'RATE', 50)],
    ['another name', () => replace(barrel, 'VAT', 50)],
  ])('through %s', (_title, change) => {
    change();
    expect([billing.RATE, barrel.RATE, barrel.VAT, billing.total(10)]).toEqual([50, 50, 50, 15]);
  });

  test('one that is not exported, and a function', () => {
    replace(billing, 'CURRENCY', 'USD');
    replace(billing, 'tax', () => 0);
    expect(billing.label(10)).toBe('10 USD');
    expect('CURRENCY' in billing).toBe(false);
  });

  test('a spy that comes after it has ended goes on the first function again', () => {
    replace(made, 'first', () => 0);
    spy(made);
    restore();
    when(spyOn(made, 'first')).thenReturn(7);
    expect(made.first()).toBe(7);
  });

  test('a slip in its name is refused', () => {
    expect(() => replace(billing, 'CURENCY', '')).toThrow(/Did you mean "CURRENCY"/);
    expect(() => replace(barrel, 'CURRENCY', '')).toThrow(
      /billing has one, and does not export it/,
    );
  });

  test('several lie on each other, and end in any order', () => {
    const first = replace(billing, 'RATE', 30);
    replace(barrel, 'VAT', 40);
    first[Symbol.dispose]();
    expect(billing.total(10)).toBe(14);
    restore(barrel);
    expect(billing.total(10)).toBe(12);
  });

  test('a spy goes on the function that the name holds now', () => {
    replace(billing, 'tax', () => 1);
    const tax = spyOn(billing, 'tax');
    expect(billing.total(10)).toBe(11);
    expect(tax).toHaveBeenInvokedOnce();
  });
});

describe('a spy changes nothing else', () => {
  test('a snapshot', () => {
    spy(billing.tax);
    expect({ tax: billing.tax }).toMatchInlineSnapshot(`
      {
        "tax": [Function],
      }
    `);
  });

  test("a factory's object can still unsubscribe, and what it kept is seen", () => {
    const ticker = spy(made.createTicker());
    ticker.run();
    expect(ticker.tick).toHaveBeenInvokedOnce();
    expect(ticker.stop()).toBe(true);
  });

  test("a closure's handle keeps its history, and leaves no mock behind", () => {
    const pair = made.createSpread();
    const first = spyOn(pair, 'first');
    pair.second();
    restore(pair);
    pair.second();
    expect(first).toHaveBeenCalledTimes(1);
    expect(runner.isMockFunction(pair.first)).toBe(false);
  });

  let kept;
  test('a handle outlives its spy', () => {
    kept = spyOn(billing, 'tax');
    billing.total(10);
    restore();
    expect(calls(kept)).toHaveLength(1);
    expect(kept.mockRestore).not.toThrow();
    expect(runner.isMockFunction(kept)).toBe(false);
  });

  test('and its test', () => {
    expect(kept.mockClear().mockReset().mockRestore).not.toThrow();
  });

  test.each([
    ['the same arguments', (real) => (net) => real(net) + 1],
    ['others', (real) => (net) => real(net + 1)],
  ])('a stub that calls what it took for the real function, with %s', (_title, stubFor) => {
    spyOn(billing, 'tax').mockImplementation(stubFor(billing.tax));
    expect(() => billing.total(10)).toThrow(/without end[^]*proceed/);
  });

  test('and one that does so after an await', async () => {
    const real = billing.tax;
    when(spy(billing.tax)).thenAnswer(async ({ args }) => real(await args[0]));
    await expect(billing.tax(1)).rejects.toThrow(/proceed/);
  });

  test('a stub may recurse, if that ends', () => {
    spy(billing.tax).mockImplementation((net) => net && 1 + billing.tax(net - 1));
    expect(billing.tax(300)).toBe(300);
  });
});

describe.each([
  ['not spied on', () => {}],
  ['spied on', () => [billing, made].forEach((module) => spy(module))],
])('code that is %s runs as written', (_title, prepare) => {
  beforeEach(() => void prepare());

  test('a function is one value under its inner name too', () => {
    made.listeners.add(made.onPing);
    made.onPing();
    expect(made.listeners.size).toBe(0);
  });

  test('Error.captureStackTrace(error, fn) leaves fn out', () => {
    expect(billing.broken().stack.split('\n')[1]).toContain('own-modules.test');
  });

  test('what is no function says so by its name', () => {
    expect(() => made.createSaver(() => undefined).saveTwice()).toThrow('save is not a function');
  });
});

test('a call that never came is not blamed on the transform', () => {
  expect(messageOf(() => expect(spy(billing.tax)).toHaveBeenInvokedOnce())).not.toMatch(/option/);
  expect(messageOf(() => expect(spy({ run() {} }).run).toHaveBeenInvokedOnce())).not.toMatch(
    /option/,
  );
});

test('a stale copy after resetModules is named', async () => {
  spy(billing);
  spy(billing.api);
  runner.resetModules();
  (await import('./billing')).api.twice(10);
  for (const handle of [billing.tax, billing.api.twice])
    expect(() => expect(handle).toHaveBeenInvokedOnce()).toThrow(
      /billing was loaded more than once/,
    );
});

test('a variable that is exported before it has a value is replaced for its module too', () => {
  made.connect();
  replace(made, 'connection', 'fake');
  expect([made.query(), made.connection]).toEqual(['fake', 'fake']);
});

test("a callback in the spec is not taken for one at the same position in a module's function", () => {
  const o = spy({ log() {} });
  spy(made.logLater);
  [1].forEach(() => o.log());
  expect(o.log).not.toHaveBeenCalledBy(made.logLater);
});

test("a call on one module's namespace is not taken for a call on another's", () => {
  spy(billing);
  const greet = spyOn(loggers, 'greet');
  made.inTransaction(() => loggers.greet());
  expect(greet).not.toHaveBeenCalledBy(billing);
});
