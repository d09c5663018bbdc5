import { expect, jest as mocker, test } from '@jest/globals';
import { mock, spy } from 'partial-spy';

// Vitest is given `retry` in its config.
mocker.retryTimes?.(2);

const service = { run() {} };
let attempts = 0;

test('each attempt starts with no spy, and a strict mock fails only its own', () => {
  spy(service).run();
  expect(service.run).toHaveBeenInvokedOnce();
  if (++attempts === 1) throw new Error('The first attempt fails.');
  if (attempts === 2) expect(() => mock({ strict: true }).run()).toThrow('unexpected call');
});

test('there were three', () => {
  // Jest retries after the file's other tests, so it gets here first.
  expect(attempts).toBe(mocker.retryTimes ? 1 : 3);
});
