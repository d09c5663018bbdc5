import { anyArgs, calls, mock, restore, spy, when } from 'partial-spy';
import { runner, sleep } from '../support/runner';

class Repo {
  realCalls = 0;
  find(...args) {
    this.realCalls++;
    return `real(${args})`;
  }
}

const subjects = {
  'a handle': () => {
    const repo = spy(new Repo());
    return [repo, repo.find];
  },
  'a mock function': () => {
    const repo = new Repo();
    return [repo, (repo.find = runner.fn(Repo.prototype.find))];
  },
  "the runner's spy": () => {
    const repo = new Repo();
    return [repo, runner.spyOn(repo, 'find')];
  },
};

describe.each(Object.keys(subjects))('when on %s', (kind) => {
  let repo, find;
  beforeEach(() => {
    [repo, find] = subjects[kind]();
  });

  test('actions queue, and the last repeats', () => {
    when(find).thenReturn('a', 'b').thenThrow(new Error('c')).thenCallReal();
    expect(repo.realCalls).toBe(0);
    expect([repo.find(), repo.find()]).toEqual(['a', 'b']);
    expect(() => repo.find()).toThrow('c');
    expect([repo.find(1), repo.find(2)]).toEqual(['real(1)', 'real(2)']);
    expect(find).toHaveBeenCalledTimes(5);
  });

  test('a call that no rule matches runs the real method', () => {
    when(find).calledWith(1).thenReturn('one').calledWith(2).thenReturn('two');
    expect([repo.find(2), repo.find(3), repo.find(1), repo.find(1, undefined)]).toEqual([
      'two',
      'real(3)',
      'one',
      'real(1,)',
    ]);
    expect(find).toHaveBeenCalledTimes(4);
  });

  test('calledWith beats a bare rule, and among equals the newest wins', () => {
    when(find).calledWith(expect.any(Number)).thenReturn('number');
    when(find).calledWith(7).thenReturn('seven');
    when(find).thenReturn('old');
    when(find).thenReturn('new');
    expect([repo.find(7), repo.find(8), repo.find('x')]).toEqual(['seven', 'number', 'new']);
  });

  test('one `when` may start several rules', () => {
    const stubbing = when(find);
    stubbing.calledWith(1).thenReturn('one');
    expect(repo.find(2)).toBe('real(2)');
    stubbing.thenReturn('other');
    expect([repo.find(1), repo.find(2)]).toEqual(['one', 'other']);
  });

  test('promises are made when the call comes', async () => {
    when(find).thenResolve(1).thenReject(new Error('no'));
    await sleep();
    await expect(repo.find()).resolves.toBe(1);
    await expect(repo.find()).rejects.toThrow('no');
  });

  test('thenAnswer gets the arguments, the receiver and proceed', () => {
    when(find).thenAnswer(({ args, receiver, proceed }) => [
      args,
      receiver === repo,
      proceed(),
      proceed('other'),
    ]);
    expect(repo.find(1)).toEqual([[1], true, 'real(1)', 'real(other)']);
    expect(find).toHaveBeenInvokedOnceWith(1);
  });

  test('between when and mockReturnValue, the later wins', () => {
    when(find).calledWith(1).thenReturn('when');
    find.mockReturnValue('mock');
    expect(repo.find(1)).toBe('mock');
    when(find).thenReturn('later');
    find.mockReturnValueOnce('once');
    expect([repo.find(1), repo.find(1)]).toEqual(['once', 'later']);
  });

  test('a reset drops the rules for good', () => {
    when(find).calledWith(1).thenReturn('old');
    runner.resetAllMocks();
    when(find).calledWith(2).thenReturn('new');
    expect(repo.find(1)).not.toBe('old');
    expect(repo.find(2)).toBe('new');
  });

  test('a rule with no action is refused, when it is met or passed by', () => {
    const rule = when(find).calledWith(1);
    expect(() => repo.find(1)).toThrow(
      /calledWith\(1\) \(.*when.test.ts:\d+\) has no action.\nEnd it with an action/,
    );
    expect(() => rule.calledWith(2)).toThrow(/has no action/);
  });
});

describe('when on a handle', () => {
  test('wins over an earlier mockReturnValueOnce', () => {
    const repo = spy(new Repo());
    repo.find.mockReturnValueOnce('once');
    when(repo.find).thenReturn('when');
    expect(repo.find()).toBe('when');
  });

  test.each([
    ['mockReset', (find) => find.mockReset()],
    ['resetAllMocks', () => runner.resetAllMocks()],
  ])('%s leaves the real behaviour', (_name, reset) => {
    const repo = spy(new Repo());
    when(repo.find).thenReturn('stub');
    reset(repo.find);
    expect(repo.find(1)).toBe('real(1)');
  });

  test('marks the calls that a stub answered', () => {
    const repo = spy(new Repo());
    when(repo.find).calledWith(1).thenReturn('stub').thenCallReal();
    [1, 1, 2].forEach((id) => repo.find(id));
    expect(calls(repo).map((call) => call.stubbed)).toEqual([true, false, false]);
  });

  test('proceed works after an await', async () => {
    const repo = spy(new Repo());
    when(repo.find).thenAnswer(({ proceed }) => sleep().then(() => proceed()));
    expect(await repo.find(1)).toBe('real(1)');
  });

  test("an instance's rule comes before its class's, and thenCallReal skips both", () => {
    when(spy(Repo).prototype.find).thenReturn('class');
    const repo = spy(new Repo());
    when(repo.find).calledWith(1).thenReturn('instance').calledWith(2).thenCallReal();
    expect([repo.find(1), repo.find(2), repo.find(3)]).toEqual(['instance', 'real(2)', 'class']);
  });
});

describe('matching', () => {
  const matches = (expected, actual) => {
    const fn = runner.fn();
    when(fn)
      .calledWith(...expected)
      .thenReturn(true);
    return fn(...actual) === true;
  };

  test.each([
    [[anyArgs], [], true],
    [[anyArgs], [1, 2], true],
    [[1, anyArgs], [1], true],
    [[1, anyArgs], [2, 1], false],
    [[anyArgs, 3], [3, 3], true],
    [[anyArgs, 3], [3, 4], false],
    [[anyArgs, 2, anyArgs, 4], [1, 2, 2, 3, 4], true],
    [[anyArgs, 2, anyArgs, 2], [2], false],
    [[{ id: expect.any(Number) }], [{ id: 1 }], true],
    [[new Set([1])], [new Set([2])], false],
    [[], [undefined], false],
  ])('case %#', (expected, actual, isMatch) => {
    expect(matches(expected, actual)).toBe(isMatch);
  });

  test('uses custom equality testers', () => {
    class Money {
      constructor(text) {
        this.text = text;
      }
    }
    expect(matches([new Money('1.0')], [new Money('1')])).toBe(false);
    expect.addEqualityTesters([
      (a, b) => (a instanceof Money && b instanceof Money ? +a.text === +b.text : undefined),
    ]);
    expect(matches([new Money('1.0')], [new Money('1')])).toBe(true);
  });

  test('counts as no assertion', () => {
    expect.assertions(1);
    expect(matches([1], [1])).toBe(true);
  });

  test('refuses anyArgs inside a value', () => {
    expect(() => matches([[anyArgs]], [[1]])).toThrow(/anyArgs was used inside a value/);
  });
});

describe('bad input', () => {
  test('what is not a spy', () => {
    expect(() => when(new Repo().find)).toThrow(
      /when\(\) needs a handle.*the function find.\n.*spy\(object\)/,
    );
    expect(() => when(spy(new Repo()).find(1))).toThrow(/not its result/);
  });

  test('a restored handle', () => {
    const { find } = spy(new Repo());
    restore();
    expect(() => when(find)).toThrow(/Repo#find, whose spy was already restored/);
  });

  test('thenCallReal or proceed with no real method, which leaves no rule behind', () => {
    for (const fn of [runner.fn(), mock().run]) {
      expect(() => when(fn).thenCallReal()).toThrow(/thenCallReal\(\) cannot run .*no real method/);
      expect(fn()).toBeUndefined();
      when(fn).thenAnswer(({ proceed }) => proceed());
      expect(fn).toThrow(/proceed\(\) cannot run/);
    }
  });

  test('thenAnswer with a value', () => {
    expect(() => when(runner.fn()).thenAnswer(5)).toThrow(
      /takes a function, but got 5.\n.*thenReturn/,
    );
  });
});

describe("when on the runner's own mocks", () => {
  test('a value that is queued once is used once, and the lasting one after it', () => {
    const [bare, lasting] = [runner.fn(), runner.fn().mockReturnValue('lasting')];
    for (const next of [bare, lasting]) {
      when(next.mockReturnValueOnce('once')).calledWith(1).thenReturn('one');
      expect(next).not.toHaveNoUnusedStubs();
    }
    expect([bare(0), bare(1), bare(0)]).toEqual(['once', 'one', undefined]);
    expect([lasting(0), lasting(1), lasting(0)]).toEqual(['once', 'one', 'lasting']);
  });

  test('rules apply inside a recursion, and after a throw', () => {
    const maths = {
      sum(n) {
        if (n < 0) throw new RangeError('negative');
        return n === 0 ? 0 : n + this.sum(n - 1);
      },
    };
    const sum = runner.spyOn(maths, 'sum');
    when(sum).calledWith(1).thenReturn(100);
    expect(maths.sum(4)).toBe(109);
    expect(sum.mock.calls).toEqual([[4], [3], [2], [1]]);
    // Vitest 3 lists results in the order in which calls end.
    expect(sum.mock.results.map(({ value }) => value).sort()).toEqual([100, 102, 105, 109]);
    expect(() => maths.sum(-1)).toThrow('negative');
    expect(maths.sum(1)).toBe(100);
  });

  test('a mock that only spies keeps its real function', () => {
    const real = { upper: (word) => word.toUpperCase() };
    const upper = runner.mockObject?.(real, { spy: true }).upper ?? runner.fn(real.upper);
    // Vitest 3 has no such option here, and gives a plain automock.
    if (upper('x') === undefined) upper.mockImplementation(real.upper);
    when(upper).calledWith('a').thenReturn('stubbed').calledWith('c').thenCallReal();
    expect(['a', 'b', 'c'].map((word) => upper(word))).toEqual(['stubbed', 'B', 'C']);
  });
});
