// Runs without the set-up, so `expect` has only the runner's own matchers.
import { expect, test } from '@jest/globals';
import * as extended from 'jest-extended';

test('no matcher name is taken by the runner or by jest-extended', () => {
  const ours = process.env.MATCHERS.split(',');
  expect(ours).toContain('toBePartialSpyOf');
  expect('toBe' in expect(0) && 'toBeArray' in extended).toBe(true);
  expect(ours.filter((name) => name in expect(0) || name in extended)).toEqual([]);
});
