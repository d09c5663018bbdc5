import './runners/expect-types';

export { anyArgs } from './calls/match-arguments';
export { restore } from './spy/restore';
export { spy } from './spy/spy';
export { spyOn } from './spy/spy-on';
export { superOf } from './spy/super-of';
export { mock } from './stubs/mock';
export { when } from './stubs/when';
export { calls } from './report/calls';
export { trace } from './report/trace';
export { waitForCall } from './report/wait-for-call';

export type { Call } from './calls/call';
export type { Handle, Spied } from './spy/types';
