/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-namespace -- augmentations */
// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- CommonJS cannot import it
/// <reference path="./vitest-types.mts" preserve="true" />
import type { PartialSpyMatchers } from '../verify/matchers/types';

// In a declaration file, augmenting a package that is not installed does nothing and is no error.

// @types/jest, and Vitest 3 and 4.
declare global {
  namespace jest {
    interface Matchers<R> extends PartialSpyMatchers<R> {}
  }
}

// @jest/globals.
declare module 'expect' {
  interface Matchers<R extends void | Promise<void>> extends PartialSpyMatchers<R> {}
}
