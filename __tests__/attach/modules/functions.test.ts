import { calls, restore, spy, spyOn, trace, when } from 'partial-spy';
import { bodyOf, messageOf, runner } from '../../support/runner';
import * as barrel from './shop/barrel';
import * as rates from './shop/rates';
import * as shop from './shop/shop';
import * as single from './shop/single';
import { open } from './shop/user';

// Vitest 3 renames the function's inner name.
const depthName = /function (depth2)/.exec(String(shop.depth))?.[1] ?? 'depth';

const { Client, createStore, hoisted, price, shout } = shop;

describe.each([
  ['with no spy', () => {}],
  ['wholly spied on', () => [shop, rates].forEach((module) => spy(module))],
])('a module %s is as it was written', (_title, prepare) => {
  beforeEach(() => void prepare());

  test('in hoisting, import circles and live bindings', () => {
    expect([shop.hoistedResult, rates.throughCycle()]).toEqual(['hoisted', 'hoisted']);
    expect([shop.early.hoisted === shop.hoisted, shop.sameShout === shout]).toEqual([true, true]);
    expect(shop.increment()).toBe(shop.count);
  });

  test('in names, lengths and source', () => {
    expect([price, shout, shop.depth].map((fn) => [fn.name, fn.length])).toEqual([
      ['price', 1],
      ['shout', 1],
      [depthName, 1],
    ]);
    for (const fn of [shop.depth, createStore, rates.default])
      expect(String(fn)).not.toMatch(/\$p|native code/);
    expect(new Function(`return ${createStore}`)()().contains('a')).toBe(false);
    expect(new Function(`return ${shop.depth}`)()(2)).toBe(2);
    expect(Object.keys(price)).toEqual([]);
  });

  test('in this, new, generators and stack lines', async () => {
    const made = new shop.Legacy();
    expect(
      [shop.whoAmI.call(made), made.made, made.constructor].map(
        (each) => each === made || each === shop.Legacy,
      ),
    ).toEqual([true, true, true]);
    expect([...shop.pages(), await shop.fetchPrice(2), new Client('/').ping()]).toEqual([
      'page!',
      3,
      '/!',
    ]);
    expect(() => shop.crash()).toThrow(
      expect.objectContaining({
        stack: expect.stringMatching(/^Error: crash\n.*crash .*shop.ts:83:9/),
      }),
    );
  });
});

describe('spy on a function', () => {
  test('makes it a handle, for every reference and for its neighbours, until it is restored', () => {
    expect(spy(rates.tax)).toBe(rates.tax);
    when(rates.tax).calledWith(10).thenReturn(1);
    spy(hoisted).mockReturnValue('stub');
    expect([price(10), price(20), shop.early.hoisted()]).toEqual([11, 30, 'stub']);
    expect(rates.tax).toHaveBeenCalledTimes(2);
    expect(rates.tax).toBePartialSpyOf(rates.tax);
    restore(rates.tax);
    restore(rates.tax);
    expect([price(10), runner.isMockFunction(rates.tax)]).toEqual([15, false]);
  });

  test('is gone in the next test, and an assertion says so', () => {
    expect(hoisted()).toBe('hoisted');
    expect(() => expect(hoisted).not.toHaveBeenInvokedOnce()).toThrow(
      /module function that is not spied on/,
    );
  });

  test('sees its recursion, its methods and an anonymous default export', () => {
    Object.assign(shop.depth, { reset() {} });
    spy(shop.depth)(2);
    shop.depth.reset();
    delete shop.depth.reset;
    spy(shop.default)(1);
    spy(rates.default)();
    expect(trace()).toBe(
      `depth(2)\n  depth(1)\n    depth(0)\n${depthName}.reset()\ndefault(1)\ndefault()`,
    );
  });

  test('that no transformed module has is refused, with no advice of an option that is on', () => {
    const message = messageOf(() => spy(function local() {}));
    expect(message).toMatch(/no transformed module has at its top level/);
    expect(message).not.toMatch(/functions: true/);
  });

  test('that was made some other way gives its handle', () => {
    when(spy(shop.square)).thenReturn(0);
    expect(shop.area(3)).toBe(0);
  });
});

describe('spy on a module', () => {
  test('sees what is not exported, with senders and self-calls', async () => {
    [shop, rates].forEach((module) => spy(module));
    await shop.fetchPrice(2);
    expect(trace(shop, rates)).toBe('fetchPrice(2)\n  price(2)\n    tax(2)\n      rate()');
    expect(price).toHaveBeenSelfCalled();
    expect(rates.tax).not.toHaveBeenSelfCalled();
    expect(rates.tax).toHaveBeenCalledBy(shop);
    expect(spyOn(rates, 'rate')).not.toHaveBeenCalledBy(shop);
    expect(shop).toHaveReceivedOnly(shop.fetchPrice, price);
    expect(shop).toBePartialSpyOf(shop);
    expect(trace(rates, { format: 'mermaid' })).toContain('participant p1 as rates');
    expect(bodyOf(() => expect(rates).toHaveReceivedOnly(rates.tax))).toMatch(
      /^Expected rates to receive no call but tax[^]*rate\(\), from tax \(here\)/,
    );
  });

  test('takes only and except, has its stubs checked, and is restored as a whole', () => {
    spy(shop, { only: ['shout', /^sec/], except: ['sameShout'] });
    when(spyOn(shop, 'secret')).calledWith('never').thenReturn('');
    shout('a');
    price(1);
    expect(calls(shop).map((call) => call.name)).toEqual(['secret']);
    expect(shop).not.toHaveNoUnusedStubs();
    restore(shop);
    expect(shop).not.toBePartialSpyOf(shop);
    expect(() => spy(shop, { only: ['secrte'] })).toThrow(
      /shop has no method.*\nDid you mean "secret"/,
    );
    expect(() => spyOn(shop, 'secrte')).toThrow(/shop has no member.*\nDid you mean "secret"/);
  });

  test('does not pass over a function that is not spied on', () => {
    const secret = spyOn(shop, 'secret');
    secret('by hand');
    expect(secret).not.toHaveBeenSelfCalled();
    shout('a');
    expect(() => expect(secret).not.toHaveBeenSelfCalled()).toThrow(/shout may have made the call/);
    expect(() => expect(shop).toHaveReceivedOnly(secret)).toThrow(/is not spied on/);
  });

  test('of a barrel, covers what that passes on and no more', () => {
    spy(barrel);
    price(2);
    shout('a');
    expect(trace(barrel)).toBe('tax(2)\nshout("a")');
    expect(spyOn(barrel, 'vat')).toBe(rates.tax);
  });

  test('reaches a function that was made some other way', () => {
    const real = shop.square;
    when(spyOn(shop, 'square')).thenReturn(0);
    expect([shop.area(3), shop.square(3)]).toEqual([0, 0]);
    restore();
    expect([shop.area(3), shop.square === real]).toEqual([9, true]);
  });
});

test('constructions are seen through any import, in the module and in the class itself', () => {
  const constructions = [spyOn(shop, 'Client'), spyOn(single, 'default')];
  const before = Client.count();
  const made = [open()[0], shop.connect(), shop.Client.create()];
  expect(constructions[0].mock.calls).toEqual([['/barrel'], ['/module'], ['/inner']]);
  expect(calls(constructions[1])[0].name).toBe('new Single');
  for (const client of made)
    expect([client instanceof Client, client instanceof shop.Client]).toEqual([true, true]);
  expect(shop.Client.count()).toBe(before + 3);
  restore();
  expect(shop.Client === Client).toBe(true);
});

test("a factory's closures see each other, for that one object", () => {
  const [store, other] = [spy(createStore()), createStore()];
  when(store.contains).calledWith('old').thenReturn(true);
  for (const each of [store, other]) ['old', 'new'].forEach((item) => each.add(item));
  expect([store.items, other.items]).toEqual([['new'], ['old', 'new']]);
  expect(trace(store)).toBe('add("old")\n  has("old") [stubbed]\nadd("new")\n  has("new")');
  expect(store.contains).toHaveBeenSelfCalled();
  restore(store);
  store.add('old');
  expect(store.items).toEqual(['new', 'old']);
});

test('#private methods and functions of one file meet in a trace', () => {
  spy(shop);
  spy(new Client('/a')).ping();
  expect(trace()).toBe('Client#ping()\n  Client##send()\n    secret("/a")');
});
