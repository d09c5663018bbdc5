import type { PartialSpyMatchers } from '../verify/matchers/types.js';

// Adds our matchers to the types of Vitest 5, which no longer uses Jest's global `Matchers`. This
// file is an ES module, so that 'vitest' resolves to the file that users import. The type
// parameters of `Matchers` differ between versions, so none are named. We do not augment
// `Assertion`, because jest-dom augments that one and would lose its matchers.
declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an augmentation
  interface Matchers extends PartialSpyMatchers<void> {}
}
