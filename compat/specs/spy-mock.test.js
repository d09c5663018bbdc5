// Vitest only.
import { expect, test, vi } from 'vitest';
import { when } from 'partial-spy';
import { tax } from './examples/billing';

vi.mock('./examples/billing', { spy: true });

test('a module that is mocked with { spy: true } keeps its real functions', () => {
  when(tax).calledWith(1).thenReturn(0);
  expect([tax(1), tax(100)]).toEqual([0, 20]);
});
