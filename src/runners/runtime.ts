// What a test file that uses us has to run. It is one bundle, which the set-up loads; see bundles.ts.

export * as api from '../index';
export { match } from '../verify/matchers';
