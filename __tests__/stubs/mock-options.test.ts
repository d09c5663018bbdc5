import { calls, mock, restore, spyOn, trace, when } from 'partial-spy';
import { inspect } from '../support/inspect';
import { runner } from '../support/runner';

class Query {
  where() {}
  limit() {}
  first() {}
  then() {}
  toString() {}
}

describe('deep', () => {
  const makeDb = (options) => mock({ name: 'Db', deep: true, ...options });

  test('each member is a handle and a double, the same on each read, and named by its path', async () => {
    const db = makeDb({ fields: { url: 'here' } });
    when(db.user.findMany).calledWith(1).thenResolve(['ann']);
    when(spyOn(db.user, 'name', 'get')).thenReturn('users');
    expect([await db.user.findMany(1), db.a.b.c(), db.user(), db.user.name, db.url]).toEqual([
      ['ann'],
      undefined,
      undefined,
      'users',
      'here',
    ]);
    expect([db.a.b === db.a.b, spyOn(db.a.b, 'c') === db.a.b.c]).toEqual([true, true]);
    expect(trace(db)).toBe(
      'Db.user#findMany(1) [stubbed]\nDb.a.b#c()\nDb#user()\nget Db.user#name() [stubbed]',
    );
  });

  test('the object matchers and restore cover the whole tree', () => {
    const db = makeDb();
    when(db.user.count).thenReturn(1);
    db.post.calls.list();
    expect(db).toHaveReceivedOnly(db.post.calls.list);
    expect(db).not.toHaveReceivedOnly(db.user.count);
    expect(db).not.toHaveNoUnusedStubs();
    expect(db.post).not.toHaveBeenCalled();
    restore(db);
    expect(db.user.count()).toBeUndefined();
  });

  test('is safe to print, compare, snapshot and await, even if strict', async () => {
    const db = makeDb({ strict: true });
    expect([(await db) === db, (await db.user) === db.user]).toEqual([true, true]);
    expect([inspect(db), JSON.stringify({ db, user: db.user })]).toEqual(['Db {}', '{"db":{}}']);
    expect(inspect(db.user, { depth: null })).toContain('user');
    expect({ db, user: db.user }).toMatchInlineSnapshot(`
      {
        "db": Db {},
        "user": [Function],
      }
    `);
    expect([db.user]).toEqual([db.user]);
    expect(() => expect([db, db.user]).toEqual([makeDb(), db.post])).toThrow(/equal/);
    expect(calls(db)).toEqual([]);
    expect(Object.getOwnPropertyNames(db.user).length).toBeLessThan(8);
  });

  test('combines with chain, methods and absent', async () => {
    const db = makeDb({ chain: ['where'], methods: ['then', 'call'], absent: [/^on[A-Z]/] });
    when(db.users.then).thenResolve(['ann']);
    when(db.rpc.call).thenReturn('called');
    expect([await db.users.where().where(), db.rpc.call(), db.onInit, db.users.onInit]).toEqual([
      ['ann'],
      'called',
      undefined,
      undefined,
    ]);
  });

  test('is named to one who reads below a plain double', () => {
    expect(() => when(mock({ name: 'Db' }).user.findMany)).toThrow(
      /Db#user .* no member findMany.*deep: true/,
    );
  });
});

describe.each([
  ['a class', (options) => mock(Query, options)],
  ['an interface', (options) => mock({ methods: ['then'], ...options })],
])('on a double of %s', (_title, make) => {
  test('chained methods return it until stubbed, again after a reset, and are no unexpected call', () => {
    const query = make({ chain: ['where', /^lim/], strict: true });
    when(query.where).calledWith('none').thenReturn(null);
    expect([query.where('a').limit(1) === query, query.where('none')]).toEqual([true, null]);
    runner.resetAllMocks();
    expect(query.where('none')).toBe(query);
    expect(make({ chain: ['where'] }).first()).toBeUndefined();
  });

  test('await gives undefined, until then is stubbed', async () => {
    const query = make({ chain: true });
    expect(await query.where().first()).toBeUndefined();
    when(query.then).thenResolve([1]).thenReject(new Error('down'));
    expect(await query.then((rows) => rows.length)).toBe(1);
    await expect(Promise.resolve(query)).rejects.toThrow('down');
    query.then.mockResolvedValue('mocked').mockRejectedValueOnce(new Error('once'));
    await expect(Promise.resolve(query)).rejects.toThrow('once');
    expect(await query).toBe('mocked');
  });

  test('methods are there, and absent members are not', () => {
    const query = make({ methods: ['area'], absent: ['first', /^on/] });
    when(query.area).thenReturn(4);
    expect([query.area(), query.first, query.onModuleInit]).toEqual([4, undefined, undefined]);
    expect(() => spyOn(query, 'first')).toThrow(/in the option absent/);
    expect(query).toHaveReceivedOnly(query.area);
  });
});

test('stubbing a method that a class does not show names the option', () => {
  const query = mock(Query);
  for (const attempt of [() => when(query.area), () => spyOn(query, 'area')])
    expect(attempt).toThrow(/methods/);
});

test.each([
  [[Query, { deep: true }], /deep is for a double of an interface/],
  [
    [Query, { chain: ['wehre'] }],
    /Query has no method that matches "wehre".*\nDid you mean "where"/,
  ],
  [[Query, { chain: [/^x/] }], /no method that matches/],
  [[{ chain: ['then'] }], /would never end/],
  [[{ chain: ['a'], absent: [/a/] }], /"a" is in the option chain, and in absent too/],
  [[{ methods: ['a'], absent: ['a'] }], /methods, and in absent/],
  [[{ methods: ['a'], fields: { a: 1 } }], /methods, and in fields/],
  [[{ absent: ['a'], fields: { a: 1 } }], /fields, and in absent/],
  [[{ chain: 'where' }], /array of names and RegExps/],
  [[{ methods: [/a/] }], /array of names/],
])('options that make no sense are refused, %#', (args, message) => {
  expect(() => mock(...args)).toThrow(message);
});
