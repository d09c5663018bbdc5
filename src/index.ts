import './runners/expect-types';

export { anyArgs } from './core/calls/any-args';
export { replace } from './attach/replace';
export { restore } from './attach/restore';
export { spy } from './attach/spy';
export { spyOn } from './attach/spy-on';
export { superOf } from './attach/super-of';
export { mock } from './stubs/mock';
export { partial } from './stubs/partial';
export { stub } from './stubs/stub';
export { when } from './stubs/when';
export { calls } from './verify/calls';
export { trace } from './verify/trace';
export { waitForCall } from './verify/wait-for-call';

export type { Call } from './core/calls/call';
export type { DeepSpied } from './core/types/deep';
export type { Handle, Spied } from './core/types/handles';
