/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-namespace -- augmentations */
// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- CommonJS cannot import it
/// <reference path="./vitest-types.mts" preserve="true" />
import type { PartialSpyMatchers } from '../verify/matchers/types';

// Adds our matchers to the types of `expect`. In a declaration file, augmenting a package that is
// not installed does nothing and is not an error.

// For @types/jest, and for Vitest 3 and 4.
declare global {
  namespace jest {
    interface Matchers<R> extends PartialSpyMatchers<R> {}
  }
}

// For @jest/globals. We do not augment the `Matchers` of `expect`: if jest-dom has augmented that
// first, it would lose its matchers.
declare module 'jest-snapshot' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- the parameters must be Jest's
  interface SnapshotMatchers<R extends void | Promise<void>, T> extends PartialSpyMatchers<R> {}
}
