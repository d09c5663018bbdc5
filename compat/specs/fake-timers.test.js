// Runs after a set-up file that installs fake timers ahead of ours.
import { expect, jest as mocker, test } from '@jest/globals';
import { spy, waitForCall } from 'partial-spy';

test('waitForCall times out in real time', async () => {
  expect(setTimeout).toHaveProperty('clock');
  await expect(waitForCall(spy({ run() {} }).run, { timeout: 5 })).rejects.toThrow('within 5 ms');
  expect(mocker.getTimerCount()).toBe(0);
});
