import './runners/expect-types';

export { anyArgs } from './record/any-args';
export { replace } from './spy/replace';
export { restore } from './spy/restore';
export { spy } from './spy/spy';
export { spyOn } from './spy/spy-on';
export { superOf } from './spy/super-of';
export { mock } from './stubs/mock';
export { when } from './stubs/when';
export { calls } from './report/calls';
export { trace } from './report/trace';
export { waitForCall } from './report/wait-for-call';

export type { Call } from './record/call';
export type { DeepSpied, Handle, Spied } from './handles/types';
