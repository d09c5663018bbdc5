import { calls, restore, spy, trace } from 'partial-spy';
import { isVitest, runner } from '../../support/runner';

class Maths {
  double(n) {
    return n * 2;
  }
  async later(n) {
    return n;
  }
  factorial(n) {
    return n < 2 ? 1 : n * this.factorial(n - 1);
  }
}

let maths;
beforeEach(() => {
  maths = spy(new Maths());
});

test('built-in matchers work', () => {
  maths.double(1);
  maths.double(2);
  expect(maths.double).toHaveBeenCalledTimes(2);
  expect(maths.double).toHaveBeenNthCalledWith(1, 1);
  expect(maths.double).toHaveBeenLastCalledWith(2);
  expect(maths.double).toHaveLastReturnedWith(4);
  expect(maths.double.mock.contexts[0]).toBe(maths);
  expect(() => expect(maths.later).toHaveBeenCalled()).toThrow(/Maths#later/);
});

test('results are in order of entry under recursion', () => {
  maths.factorial(3);
  expect(maths.factorial.mock.results.map((result) => result.value)).toEqual([6, 2, 1]);
});

(isVitest ? test : test.skip)("Vitest's toHaveResolved works", async () => {
  const pending = maths.later(5);
  expect(maths.later).not.toHaveResolved();
  await pending;
  expect(maths.later).toHaveResolvedWith(5);
});

test('the mock methods stub, and chain', async () => {
  expect(maths.double.mockReturnValue(0).mockReturnValueOnce(1)).toBe(maths.double);
  expect([maths.double(5), maths.double(5)]).toEqual([1, 0]);
  maths.double.mockImplementation(function (n) {
    return this.factorial(n);
  });
  expect(maths.double(3)).toBe(6);
  expect(maths.double.mockReturnThis().call(maths)).toBe(maths);
  maths.later.mockRejectedValueOnce(new Error('no')).mockResolvedValueOnce(9);
  await expect(maths.later(1)).rejects.toThrow('no');
  expect([await maths.later(1), await maths.later(1)]).toEqual([9, 1]);
  expect(calls(maths.later).map((call) => call.stubbed)).toEqual([true, true, false]);
});

test('mockImplementation() with no argument does nothing', () => {
  maths.double.mockImplementation();
  expect(maths.double(1)).toBeUndefined();
});

test('withImplementation lasts for its callback', () => {
  maths.double.withImplementation(
    () => 0,
    () => maths.double(1),
  );
  maths.double(1);
  expect(maths.double.mock.results.map((result) => result.value)).toEqual([0, 2]);
});

test('getMockImplementation gives the real behaviour, even after an await', async () => {
  const real = maths.later.getMockImplementation();
  maths.later.mockImplementation(async function (n) {
    await null;
    return (await real.call(this, n)) + 1;
  });
  expect(await maths.later(1)).toBe(2);
  expect(maths.later).toHaveBeenInvokedOnce();
});

test('mockName names it', () => {
  expect(maths.double.getMockName()).toBe('Maths#double');
  expect(maths.double.mockName('twice').getMockName()).toBe('twice');
});

test.each([
  ['mockClear', () => maths.double.mockClear(), 0],
  ['clearAllMocks', () => runner.clearAllMocks(), 0],
  ['mockReset', () => maths.double.mockReset(), 4],
  ['resetAllMocks', () => runner.resetAllMocks(), 4],
])('%s empties the history, and never leaves undefined', (_name, action, result) => {
  maths.double.mockReturnValue(0);
  maths.double(1);
  action();
  expect([calls(maths), trace()]).toEqual([[], '']);
  expect(maths.double(2)).toBe(result);
  expect(maths.double).toHaveBeenInvokedOnceWith(2);
  expect(maths.double).toHaveBeenCalledTimes(1);
});

test('clearAllMocks empties a restored handle too', () => {
  const { double } = maths;
  maths.double(1);
  restore(maths);
  expect(double).toHaveBeenCalledTimes(1);
  runner.clearAllMocks();
  expect(double).toHaveBeenCalledTimes(0);
  expect(calls(double)).toEqual([]);
});

test('mockRestore restores the one member', () => {
  maths.double.mockRestore();
  expect(maths.double).toBe(Maths.prototype.double);
  expect(runner.isMockFunction(maths.later)).toBe(true);
});

test("the runner's spyOn gives something that works", () => {
  const { double } = maths;
  const theirs = runner.spyOn(maths, 'double').mockReturnValueOnce(0);
  expect([maths.double(1), maths.double(2)]).toEqual([0, 4]);
  expect(theirs).toHaveBeenCalledTimes(2);
  expect(double).toHaveBeenLastCalledWith(2);
});

test('call order is shared with plain mocks', () => {
  const plain = runner.fn();
  maths.double(1);
  plain();
  maths.double(2);
  const [first, last] = maths.double.mock.invocationCallOrder;
  expect(plain.mock.invocationCallOrder).toEqual([first + 1]);
  expect(last).toBe(first + 2);
});

test('a snapshot of the handle itself shows its calls', () => {
  maths.double(21);
  expect(maths.double).toMatchInlineSnapshot(`
    [MockFunction Maths#double] {
      "calls": [
        [
          21,
        ],
      ],
      "results": [
        {
          "type": "return",
          "value": 42,
        },
      ],
    }
  `);
});
