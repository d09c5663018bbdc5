import { anyArgs, mock } from 'partial-spy';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

function calledThrice(get = mock({ name: 'Api' }).get) {
  for (const path of ['/a', '/a', '/b']) get(path);
  return get;
}

test.each([
  [3, undefined, true],
  [2, undefined, false],
  [{ atLeast: 3 }, undefined, true],
  [{ atLeast: 4 }, undefined, false],
  [{ atMost: 3 }, undefined, true],
  [{ atLeast: 1, atMost: 2 }, undefined, false],
  [2, { with: ['/a'] }, true],
  [0, { with: [] }, true],
  [3, { with: [anyArgs] }, true],
])('%o with %o is %p', (times, options, passes) => {
  for (const get of [calledThrice(), calledThrice(runner.fn())]) {
    (passes ? expect(get) : expect(get).not).toHaveBeenInvokedTimes(times, options);
  }
});

test('says what happened, plain and negated', () => {
  const get = calledThrice();
  expect(
    bodyOf(() => expect(get).toHaveBeenInvokedTimes({ atLeast: 2 }, { with: ['/b'] })),
  ).toContain(
    'Expected Api#get to be called at least 2 times with ("/b"), but it was called 1 time with those.\n\nMatching calls:\n  3. Api#get("/b") (here)\n\nCalls with other arguments, nearest first:\n  1-2. Api#get("/a") ×2 (here)',
  );
  expect(bodyOf(() => expect(get).not.toHaveBeenInvokedTimes({ atLeast: 1, atMost: 3 }))).toContain(
    'Expected Api#get not to be called 1 to 3 times, but it was called 3 times.',
  );
});

test.each([
  [[], /got undefined as a count/],
  [[-1], /got -1 as a count/],
  [['2'], /got "2" as a count/],
  [[{ atLeast: 1.5 }], /got 1.5 as a count/],
  [[{}], /which every count meets/],
  [[{ atLeast: 2, atMost: 1 }], /which no count can meet/],
  [[{ atleast: 1 }], /Did you mean "atLeast"/],
  [[1, { with: '/a' }], /Give it an array/],
  [[1, ['/a']], /takes an options object/],
])('refuses %j', (args, pattern) => {
  expectMisuse(calledThrice(), 'toHaveBeenInvokedTimes', args, pattern);
});
