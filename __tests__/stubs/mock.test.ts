import { calls, mock, restore, spy, spyOn, superOf, trace, when } from 'partial-spy';
import { inspect } from '../support/inspect';
import { runner } from '../support/runner';

class Store {
  load() {
    return 'loaded';
  }
}

class Repo extends Store {
  onChange = (_event) => 'real';
  constructor() {
    super();
    throw new Error('The constructor ran.');
  }
  get size() {
    throw new Error('The getter ran.');
  }
  describe() {
    return `${this.table}: ${this.load()}`;
  }
  *[Symbol.iterator]() {}
}

describe('a double of a class', () => {
  test('is an instance whose methods, arrow fields and getters give undefined', () => {
    const repo = mock(Repo);
    expect(repo instanceof Repo).toBe(true);
    expect([repo.load(), repo.onChange(1), repo.size, repo.table]).toEqual([
      undefined,
      undefined,
      undefined,
      undefined,
    ]);
    expect(trace(repo)).toBe('Store#load()\nRepo#onChange(1)\nget Repo#size()');
  });

  test('takes fields and a name, and runs one method for real', () => {
    const repo = mock(Repo, { name: 'users', fields: { table: 'users', size: 3 } });
    when(repo.describe).thenCallReal();
    when(repo.load).thenReturn('stub');
    expect([repo.describe(), repo.size]).toEqual(['users: stub', 3]);
    expect(repo.load).toHaveBeenCalledBy(repo.describe);
    expect(calls(repo)[0].name).toBe('users#describe');
  });

  test('has its getters stubbed through spyOn, which knows a misspelling', () => {
    const repo = mock(Repo);
    when(spyOn(repo, 'size', 'get')).thenReturn(5);
    expect(repo.size).toBe(5);
    expect(spyOn(repo, 'load')).toBe(repo.load);
    expect(() => spyOn(repo, 'laod')).toThrow(/Did you mean "load"/);
  });

  test('is apart from other doubles and from spies on its class', () => {
    spy(Store);
    const [one, two] = [mock(Repo), mock(Repo)];
    one.load();
    expect(two).toHaveReceivedOnly();
    expect(Store).toHaveReceivedOnly();
    expect(() => superOf(one.load)).toThrow(/belongs to a mock\(\)/);
  });

  test.each([
    ['restore', (repo) => restore(repo)],
    ['restoreAllMocks', () => runner.restoreAllMocks()],
    ['resetAllMocks', () => runner.resetAllMocks()],
  ])('loses its stubs by %s, and stays a double', (_name, undo) => {
    const repo = mock(Repo);
    when(repo.load).thenReturn('stub');
    undo(repo);
    expect(repo.load()).toBeUndefined();
    expect(repo.load).toHaveBeenInvokedOnce();
  });
});

describe('a double of an interface', () => {
  test('has any method, the same one each time', () => {
    const mailer = mock({ name: 'Mailer', fields: { from: 'shop' } });
    when(mailer.send).thenReturn(true);
    expect([mailer.send('ann'), mailer.other(), mailer.from]).toEqual([true, undefined, 'shop']);
    expect(trace(mailer)).toBe('Mailer#send("ann") [stubbed]\nMailer#other()');
  });

  test('can be awaited, printed and serialised, even if strict, and none of that is a call', async () => {
    const mailer = mock({ name: 'Mailer', strict: true });
    expect(await mailer).toBe(mailer);
    expect([inspect(mailer), JSON.stringify(mailer), String(mailer)]).toEqual([
      'Mailer {}',
      '{}',
      '[object Object]',
    ]);
    expect(mailer).toMatchInlineSnapshot(`Mailer {}`);
    expect(() => expect([mailer]).toEqual([1])).toThrow();
    expect(runner.isMockFunction(mailer)).toBe(false);
    expect(mailer).toHaveReceivedOnly();
  });

  test('gets a method with a reserved name, or a getter, through spyOn', () => {
    const entity = mock();
    when(spyOn(entity, 'toJSON')).thenReturn('json');
    when(spyOn(entity, 'id', 'get')).thenReturn(7);
    expect([JSON.stringify(entity), entity.id]).toEqual(['"json"', 7]);
  });
});

test.each([
  ['class', () => mock(Repo)],
  ['interface', () => mock()],
])('a double of a(n) %s equals itself alone, and is no matcher', (_kind, make) => {
  const [one, two, fn] = [make(), make(), runner.fn()];
  fn(one);
  expect(fn).toHaveBeenCalledWith(one);
  expect(fn).not.toHaveBeenCalledWith(two);
  expect(fn).not.toHaveBeenInvokedOnceWith(5);
  expect(fn).toHaveBeenInvokedOnceWith(expect.anything());
});

test.each([
  [[42], /takes an options object, but got 42/],
  [[() => {}], /takes a class, but got the function/],
  [[undefined, {}], /takes a class, but got undefined/],
  [[Repo, { stict: true }], /Did you mean "strict"/],
  [[{ send() {} }], /no option "send"/],
  [[{ fields: 1 }], /Give it an object/],
])('bad input %# is refused', (args, message) => {
  expect(() => mock(...args)).toThrow(message);
});

test('a double without fields is no empty object and no real instance; one with fields is those', () => {
  const [double, fn] = [mock(Store), runner.fn()];
  fn({});
  fn(new Store());
  fn({ table: undefined });
  expect(fn).not.toHaveBeenCalledWith(double);
  expect(double).not.toEqual({});
  expect(double).toMatchObject({ load: expect.any(Function) });
  expect(mock(Store, { fields: { table: 'a' } })).toEqual({ table: 'a' });
});

test('each handle of a double equals itself alone', () => {
  const [one, two] = [mock(Store), mock(Store)];
  expect([one.load]).toEqual([one.load]);
  for (const other of [two.load, Store.prototype.load]) expect([one.load]).not.toEqual([other]);
});

test.each([
  [
    'iterable',
    class Rows {
      *[Symbol.iterator]() {}
    },
  ],
  ['a Map', class Rows extends Map {}],
  ['a Set', class Rows extends Set {}],
  ['an Array', class Rows extends Array {}],
])('a double of a class that is %s can be compared and printed', (_title, Rows) => {
  for (const rows of [mock(Rows), mock(Rows, { fields: { id: 1 } })]) {
    const report = spy({ print: () => 'real' });
    when(report.print).calledWith(rows).thenReturn('stubbed');
    expect([report.print(rows), report.print(Object.assign(new Rows(), { page: 2 }))]).toEqual([
      'stubbed',
      'real',
    ]);
    expect(() => expect(rows).toEqual({ page: 2 })).toThrow(/equal/);
    expect(() => expect(report.print).toHaveBeenInvokedOnceWith(1)).toThrow(/print\(Rows\d* \{/);
    expect(inspect(rows)).toMatch(/^Rows/);
  }
});

test("the runner's matchers for results tell two doubles apart", () => {
  const [one, two] = [mock(Store), mock(Store)];
  for (const open of [
    runner.fn(() => ({ store: one })),
    spy({ open: () => ({ store: one }) }).open,
  ]) {
    open();
    expect(open).toHaveReturnedWith({ store: one });
    for (const store of [two, {}]) {
      expect(open).not.toHaveReturnedWith({ store });
      expect(open).not.toHaveNthReturnedWith(1, { store });
      expect(() => expect(open).toHaveLastReturnedWith({ store })).toThrow(/return/i);
    }
  }
});
