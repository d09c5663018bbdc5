// For set-ups with real ES modules, whose namespaces cannot be changed.
import { expect, test } from '@jest/globals';
import * as partialSpy from 'partial-spy';

test('a namespace is refused, with the member, the cause and the remedy', () => {
  const refusal =
    /Module#\w+ cannot be spied on: the exports of an ES module namespace are read-only.\n.*jest.mock or vi.mock/;
  expect(() => partialSpy.spyOn(partialSpy, 'trace')).toThrow(refusal);
  expect(() => partialSpy.spy(partialSpy)).toThrow(refusal);
});
