import childProcess from 'node:child_process';
import { promisify } from 'node:util';
import { calls, mock, spy, spyOn, when } from 'partial-spy';
import { runner } from '../../support/runner';

describe("while the user's code runs inside ours, stubs answer and nothing is recorded", () => {
  class User {
    isAdmin() {
      return false;
    }
    get role() {
      return 'guest';
    }
  }

  test('in an asymmetric matcher of a rule, and of a matcher', () => {
    const [user, gate] = [spy(new User()), spy({ open: () => 'closed' })];
    when(user.isAdmin).thenReturn(true, false);
    spyOn(Date, 'now').mockReturnValue(5);
    const isAdmin = { asymmetricMatch: (each) => each.isAdmin() && Date.now() === 5 };
    when(gate.open).calledWith(isAdmin).thenReturn('open');
    expect(gate.open(user)).toBe('open');
    expect(gate.open).toHaveBeenInvokedOnceWith(isAdmin);
    expect(calls(user)).toEqual([]);
    expect([user.isAdmin(), user.isAdmin()]).toEqual([true, false]);
  });

  test.each([() => new User(), () => mock(User, { strict: true })])(
    'in a getter that equality reads, %#',
    (make) => {
      const [user, gate] = [make(), spy({ open() {} })];
      when(spyOn(user, 'role', 'get')).thenReturn('admin');
      gate.open(user);
      expect(gate.open).toHaveBeenInvokedOnceWith(expect.objectContaining({ role: 'admin' }));
      expect(calls(user)).toEqual([]);
    },
  );

  test("in a rule's matcher that calls the stubbed member itself", () => {
    const maths = spy({ abs: Math.abs });
    when(maths.abs)
      .calledWith({ asymmetricMatch: (n) => maths.abs(n) > 5 })
      .thenReturn(5);
    expect([maths.abs(-9), maths.abs(-1)]).toEqual([5, 1]);
  });
});

test('a rule for some arguments leaves the earlier stubs for the others', () => {
  const prices = spy({ of: () => 'real' });
  prices.of.mockReturnValue('default').mockReturnValueOnce('once');
  when(prices.of).calledWith('tea').thenReturn('tea');
  when(prices.of).calledWith('jam').thenCallReal();
  expect(['tea', 'milk', 'milk', 'jam'].map((item) => prices.of(item))).toEqual([
    'tea',
    'once',
    'default',
    'real',
  ]);
  runner.resetAllMocks();
  expect(prices.of('milk')).toBe('real');
});

describe('a callback stub answers a promisified call', () => {
  const shellWith = (stub) => {
    const shell = { exec: Object.assign(() => {}, { [promisify.custom]: async () => 'real' }) };
    stub(spyOn(shell, 'exec'));
    return promisify(shell.exec)('ls');
  };

  test.each([
    ['at once', (exec) => exec.mockImplementation((_command, done) => done(null, 'stub'))],
    [
      'later',
      (exec) => exec.mockImplementationOnce((_command, done) => setTimeout(done, 1, null, 'stub')),
    ],
    [
      'among rest arguments',
      (exec) =>
        exec.mockImplementation(async (...args) => void setTimeout(args.at(-1), 1, null, 'stub')),
    ],
    [
      'in thenAnswer',
      (exec) =>
        when(exec)
          .calledWith('ls')
          .thenAnswer(({ args }) => void setTimeout(args[1], 1, null, 'stub')),
    ],
    ['and so does a promise', (exec) => exec.mockImplementation(async (..._args) => 'stub')],
  ])('%s', async (_title, stub) => {
    expect(await shellWith(stub)).toBe('stub');
  });

  test('with an error, and with no answer at all', async () => {
    await expect(
      shellWith((exec) => exec.mockImplementation((_command, done) => done(new Error('no')))),
    ).rejects.toThrow('no');
    expect(await shellWith((exec) => exec.mockResolvedValue(undefined))).toBeUndefined();
  });

  test("in the shape of Node's own exec", async () => {
    spyOn(childProcess, 'exec').mockImplementation((_command, done) => done(null, 'out', 'err'));
    expect(await promisify(childProcess.exec)('ls')).toEqual({ stdout: 'out', stderr: 'err' });
  });
});

test.each([
  ['resetAllMocks', () => runner.resetAllMocks()],
  ['mockReset', (each) => void each.mockReset()],
  ['mockClear', (each) => void each.mockClear()],
  ['mockName with no name', (each) => void each.mockName()],
  ['mockRestore', (each) => each.mockRestore()],
  [
    'withImplementation',
    (each) =>
      each.withImplementation(
        () => {},
        async () => {},
      ),
  ],
])("%s does to a handle what it does to the runner's spy", async (_title, action) => {
  const outcomes = [];
  for (const each of [spyOn({ run() {} }, 'run'), runner.spyOn({ run() {} }, 'run')]) {
    const result = await action(each.mockName('named'));
    outcomes.push([each.getMockName() === 'named', result === each, result === undefined]);
  }
  expect(outcomes[0]).toEqual(outcomes[1]);
});

describe('a handle that a store copied before it ended', () => {
  let state = { add: () => 'real' };

  test('is copied in one test', () => {
    when(spy(state).add).thenReturn('stubbed');
    state = { ...state };
    expect(state.add()).toBe('stubbed');
  });

  test.each([() => spy(state).add, () => spyOn(state, 'add')])(
    'and is spied on afresh in the next, %#',
    (spyAgain) => {
      const add = spyAgain();
      expect(add).not.toHaveBeenCalled();
      when(add).calledWith(1).thenReturn('again');
      expect([state.add(1), state.add(2)]).toEqual(['again', 'real']);
      expect(add).toHaveBeenInvokedTimes(2);
    },
  );
});
