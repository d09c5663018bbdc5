import { restore, spy, spyOn, stub, trace, when } from 'partial-spy';
import { messageOf, runner } from '../../../support/runner';
import * as billing from './billing';
import { api, tax } from './billing';
import health, { accounts, admins, copy, handle, router, table, users } from './controller';
import { mailer, signUp } from './frozen';
import { facade } from './routes';

const [list, show, wipe] = router;
const { ping } = health;

describe('a function that is spied on through a literal', () => {
  test('has a handle that keeps its history, and leaves no mock behind', () => {
    const handle = spyOn(api, 'tax');
    api.total(10);
    restore(api);
    expect(handle).toHaveBeenCalledWith(10);
    expect([runner.isMockFunction(api.tax), runner.isMockFunction(tax)]).toEqual([false, false]);
    expect(api.tax).toBe(tax);
  });

  test('shows that spy under its own name too', () => {
    spy(api);
    when(tax).thenReturn(0);
    expect(api.total(10)).toBe(10);
    expect(tax).toHaveBeenCalledTimes(1);
    expect(tax).toHaveBeenCalledBy(billing.total);
    expect(spy(tax)).toBe(tax);
    expect({ tax, held: api.tax }).toMatchInlineSnapshot(`
      {
        "held": [Function],
        "tax": [Function],
      }
    `);
  });

  test('has the mock name of a method', () => {
    expect(spyOn(api, 'tax').getMockName()).toBe('Object#tax');
  });

  test('is real for a stub that calls the reference it saved', async () => {
    const real = api.tax;
    spyOn(api, 'tax').mockImplementation((net) => real(net) + 1);
    expect(billing.total(10)).toBe(13);
    expect(api.tax).toHaveBeenInvokedOnce();
  });

  test('but not for the code that its stub runs', () => {
    when(spyOn(api, 'tax'))
      .thenAnswer(() => billing.total(100))
      .thenReturn(1);
    expect(api.tax(10)).toBe(101);
  });

  test("outlasts the literal's spies if it was spied on before", () => {
    when(spy(tax)).thenReturn(0);
    restore(spy(api));
    expect(billing.total(10)).toBe(10);
  });
});

describe('a method that is written in an exported literal', () => {
  test('is seen through a reference that was taken before spying', async () => {
    spy(users);
    spy(health);
    expect([list(), show(1), await ping()]).toEqual(['listed', 'user 1', 'pong']);
    users.list();
    expect(trace(users)).toBe('Object#list()\nObject#show(1)\nObject#list()');
    expect(health.ping).toHaveBeenInvokedOnce();
  });

  test('is stubbed there, at any depth, until it is restored', () => {
    stub(users);
    stub(users.admin);
    expect([list(), wipe()]).toEqual([undefined, undefined]);
    restore();
    expect([list(), wipe(), users.list]).toEqual(['listed', 'wiped', list]);
  });

  test('is real for a stub that calls the reference it saved', () => {
    when(spyOn(users, 'show')).thenAnswer(({ args }) => `${show(...args)}!`);
    expect(users.show(1)).toBe('user 1!');
  });

  test('is real when that reference is the implementation', () => {
    stub(users).show.mockImplementationOnce(show);
    expect([users.show(1), users.show(2)]).toEqual(['user 1', undefined]);
  });

  test('is seen and stubbed in a copy of the literal', () => {
    when(stub(users).list).thenReturn('stubbed');
    stub(copy);
    expect(copy.list()).toBe('stubbed');
    expect(users.list).toHaveBeenCalledOn(copy);
  });

  test("is a facade's own member there", () => {
    stub(facade, 'list');
    expect([facade.list(), users.list()]).toEqual([undefined, 'listed']);
  });

  test('is stubbed in a table of literals too', () => {
    stub(table[0]);
    expect(handle()).toBeUndefined();
  });

  test('gets no hint at an early reference when it was not called', () => {
    const message = messageOf(() => expect(spy(users).list).toHaveBeenInvokedOnce());
    expect(message).toContain('called 0 times');
    expect(message).not.toContain('before spying');
  });

  test('keeps its name and its source', () => {
    expect([list.name, show.length, String(list)]).toEqual([
      'list',
      1,
      expect.stringContaining('listed'),
    ]);
  });
});

test.each([
  ['a method', users, 'show'],
  ['a function', api, 'tax'],
] as const)('a handle of %s that the code has kept leads to the next spy', (_, object, key) => {
  const literal = object as Record<string, (value: number) => unknown>;
  const kept = spyOn(literal, key);
  restore();
  const next = stub(literal, key);
  expect(kept(10)).toBeUndefined();
  expect(next).toHaveBeenInvokedOnceWith(10);
  expect(kept).not.toHaveBeenCalled();
});

describe("a literal's methods and its module's functions", () => {
  test('make self-calls to each other, by name too', () => {
    const { audit } = accounts;
    spy(accounts).create('a');
    audit();
    expect(accounts.check).toHaveBeenSelfCalled();
    expect(accounts.list).toHaveBeenSelfCalled();
    expect(accounts.create).not.toHaveBeenSelfCalled();
  });

  test('which cannot be denied while the method is not spied on', () => {
    const check = spyOn(accounts, 'check');
    accounts.check('a');
    expect(check).not.toHaveBeenSelfCalled();
    accounts.create('a');
    expect(() => expect(check).not.toHaveBeenSelfCalled()).toThrow(/Object#create may have made/);
  });
});

test('restoring a literal leaves the stub that another one has put on their function', () => {
  stub(accounts);
  restore(stub(admins));
  expect(accounts.check('a')).toBeUndefined();
});

test("a frozen literal's function is reached, also if a wrapper has made it", () => {
  const send = stub(mailer.send);
  expect(signUp()).toEqual([undefined, 'retried']);
  expect(send).toHaveBeenInvokedOnce();
  stub(mailer.retry);
  expect(signUp()).toEqual([undefined, undefined]);
});
