// What each of the runner's flags does to a spy that lasts for the file. FLAG names the one that is set.
import { expect, jest as mocker, test } from '@jest/globals';
import { calls, spy, when } from 'partial-spy';

const service = spy({ run: () => 'real' });
const { run } = service;

const expected = {
  clearMocks: { isSpied: true, count: 0, result: 'stub' },
  resetMocks: { isSpied: true, count: 0, result: 'real' },
  restoreMocks: { isSpied: false, result: 'real' },
  resetModules: { isSpied: true, count: 1, result: 'stub' },
}[process.env.FLAG];

test('a test stubs and calls', () => {
  if (expected.isSpied) when(service.run).thenReturn('stub');
  expect(service.run()).toBe(expected.isSpied ? 'stub' : 'real');
});

test('the next sees what the flag promises', () => {
  const seen = {
    isSpied: mocker.isMockFunction(service.run),
    count: calls(run).length,
    result: service.run(),
  };
  expect(seen).toMatchObject(expected);
});
