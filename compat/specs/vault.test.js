// Runs with and without the transform, which must give the same lines and the same coverage.
import { expect, test } from '@jest/globals';
import { spyOn } from 'partial-spy';
import { Vault } from './vault';

test('a #private method is reached with the transform, and explained without', () => {
  const vault = new Vault();
  const spyOnCheck = () => spyOn(vault, '#check');
  if (process.env.TRANSFORM) spyOnCheck();
  else expect(spyOnCheck).toThrow(/need the source transform/);
  expect(vault.store('a')).toBe(1);
  if (process.env.TRANSFORM) expect(spyOnCheck()).toHaveBeenInvokedOnceWith('a');
});

test("stack lines are the user's own", () => {
  let stack = '';
  try {
    new Vault().store('');
  } catch (error) {
    stack = Object(error).stack;
  }
  expect(stack.match(/vault\.ts:\d+:\d+/g)).toEqual([
    'vault.ts:11:13',
    expect.stringMatching(/^vault.ts:5:/),
  ]);
});
