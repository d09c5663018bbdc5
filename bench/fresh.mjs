import { report } from './harness.mjs';
import { works } from './works.mjs';

const TESTS = 20;

/** Defines the tests of a file that has run nothing yet, and reports the time of their bodies. */
export function timeFreshFile(work, contender) {
  const body = works[work]()[contender];
  let milliseconds = 0;
  for (let index = 0; index < TESTS; index++) {
    test(`${index}`, () => {
      const start = performance.now();
      body();
      milliseconds += performance.now() - start;
    });
  }
  afterAll(() => report(work, { contender, milliseconds }));
}
