import type { PartialSpyMatchers } from '../verify/matchers/types.js';

// For Vitest 5, which no longer takes Jest's global `Matchers`. This is an ES module so that
// 'vitest' means the file that users import. Its type parameters differ between versions, so none
// are named. That is why it is not `Assertion`: jest-dom adds to that one, and would lose its matchers.
declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an augmentation
  interface Matchers extends PartialSpyMatchers<void> {}
}
