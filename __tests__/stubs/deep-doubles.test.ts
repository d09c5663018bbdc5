import { calls, mock, restore, spy, trace, when } from 'partial-spy';
import { messageOf, runner } from '../support/runner';

describe('a branch of a deep double is a double', () => {
  let db;
  beforeEach(() => {
    db = mock({ name: 'Db', deep: true });
    when(db.user.profile.load).thenReturn('profile');
    when(db.post.find).thenReturn('post');
  });

  test('for its stubs', () => {
    db.post.find();
    expect(db.post).toHaveNoUnusedStubs();
    expect(() => expect(db.user).toHaveNoUnusedStubs()).toThrow(/Db.user.profile#load/);
  });

  test('for its calls', () => {
    expect(db.tag).toHaveReceivedOnly();
    db.user.find(1);
    db.user.profile.load();
    db.post.find();
    expect(calls(db.user)).toHaveLength(2);
    expect(trace(db.user)).toBe('Db.user#find(1)\nDb.user.profile#load() [stubbed]');
    expect(db.user).toHaveReceivedOnly(db.user.find, db.user.profile.load);
    expect(messageOf(() => expect(db.user).toHaveReceivedOnly(db.user.find))).toMatch(
      /Expected Db.user to/,
    );
  });

  test('as a receiver, and as a sender', () => {
    const log = spy({ write() {} });
    when(db.user.find).thenAnswer(() => log.write());
    db.user.find();
    expect(db.user.find).toHaveBeenCalledOn(db.user);
    expect(db.user.find).toHaveBeenCalledOn(db);
    expect(db.user.find).not.toHaveBeenCalledOn(db.post);
    expect(log.write).toHaveBeenCalledBy(db.user);
    expect(log.write).not.toHaveBeenCalledBy(db.post);
  });

  test.each([
    ['restore', (branch) => restore(branch)],
    ['mockReset', (branch) => branch.mockReset()],
  ])('for %s', (_title, drop) => {
    drop(db.user);
    expect([db.user.profile.load(), db.post.find()]).toEqual([undefined, 'post']);
  });

  test.each(['name', 'length', 'caller', 'id'])('for an assignment to %s', (key) => {
    db.user[key] = 'Ann';
    expect(db.user[key]).toBe('Ann');
  });

  test('for new', () => {
    expect(new db.S3.Client(1)).toBeInstanceOf(db.S3.Client);
    expect(db.S3.Client).toHaveBeenCalledWith(1);
  });
});

describe('an awaitable double is a whole promise', () => {
  const awaitable = (options = {}) => mock({ chain: true, methods: ['then'], ...options });

  test.each([[{}], [{ strict: true }], [{ chain: false }]])(
    'with catch and finally: %j',
    async (options) => {
      const [query, done] = [awaitable(options), runner.fn()];
      when(query.then).thenReject(new Error('down')).thenResolve('rows');
      expect(await query.catch(() => 'caught')).toBe('caught');
      expect(await query.finally(done)).toBe('rows');
      expect(done).toHaveBeenCalledTimes(1);
    },
  );

  test.each([
    ['thenReturn', (then) => when(then).thenReturn('rows')],
    ['thenReturn of a promise', (then) => when(then).thenReturn(Promise.resolve('rows'))],
    ['thenAnswer', (then) => when(then).thenAnswer(() => 'rows')],
    [
      'thenAnswer, calling back later',
      (then) => when(then).thenAnswer(({ args }) => setTimeout(args[0], 1, 'rows')),
    ],
    ['mockReturnValue', (then) => then.mockReturnValue('rows')],
    ['an async implementation', (then) => then.mockImplementation(async () => 'rows')],
    ['one that calls back', (then) => then.mockImplementation((resolve) => resolve('rows'))],
    [
      'one that does so later',
      (then) => then.mockImplementation(async (resolve) => void setTimeout(resolve, 1, 'rows')),
    ],
  ])('that %s settles', async (_title, stubThen) => {
    const query = awaitable();
    stubThen(query.then);
    expect(await query.where()).toBe('rows');
  });

  test('that does not hang if then gives the double itself, or a rejection', async () => {
    const query = awaitable();
    query.then.mockReturnThis();
    expect(await query).toBeUndefined();
    when(query.then).thenAnswer(() => Promise.reject(new Error('down')));
    await expect(Promise.resolve(query)).rejects.toThrow('down');
  });
});

test('methods takes symbols, so that a double can be iterated', async () => {
  const db = mock({ deep: true, methods: [Symbol.iterator, Symbol.asyncIterator] });
  when(db.rows[Symbol.iterator]).thenAnswer(() => [1, 2].values());
  const seen = [...db, ...db.rows];
  for await (const each of db.stream) seen.push(each);
  expect(seen).toEqual([1, 2]);
});

test('a double matches no other object in toMatchObject', () => {
  const [bare, withField] = [mock(), mock({ fields: { id: 1 } })];
  expect({ db: { other: 1 } }).not.toMatchObject({ db: bare });
  expect({ db: { id: 1, other: 1 } }).not.toMatchObject({ db: withField });
  expect({ db: bare, other: withField }).toMatchObject({ db: bare, other: { id: 1 } });
});

test("the runner's spyOn finds a member that was not read yet", () => {
  const [mailer, db] = [mock(), mock({ deep: true })];
  runner.spyOn(mailer, 'send').mockReturnValue(1);
  runner.spyOn(db.user, 'find').mockReturnValue(2);
  expect([mailer.send(), db.user.find()]).toEqual([1, 2]);
});
