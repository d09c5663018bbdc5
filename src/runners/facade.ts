import { noteApi } from '../attach/modules/loaded/test-code';
import type * as Api from '../index';
import { intrinsics } from '../language/intrinsics';
import type { Callable } from '../language/reflection';
import { missingSetUp } from '../text/set-up';
import { provided } from './bundles';

// The module that `partial-spy` resolves to, with the types of index.ts. Each function forwards to
// the one runtime that the set-up has loaded. So a second import costs nothing, and the package may
// be imported before the set-up has run.

function api(): typeof Api {
  if (provided.runtime) return provided.runtime().api;
  throw missingSetUp();
}

function forward(name: Exclude<keyof typeof Api, 'anyArgs' | 'partial'>): Callable {
  // The `partialSpy` in this name keeps the frame out of the source locations in messages.
  function partialSpyFunction(...args: unknown[]): unknown {
    return intrinsics.apply(api()[name] as Callable, undefined, args);
  }
  noteApi(partialSpyFunction);
  return partialSpyFunction;
}

// Load the runtime now. Later, a test may have stubbed the built-ins that it saves when it loads.
if (provided.runtime) api();

export { anyArgs } from '../core/calls/any-args';
export { partial } from '../stubs/partial';
export const calls = forward('calls');
export const mock = forward('mock');
export const replace = forward('replace');
export const restore = forward('restore');
export const spy = forward('spy');
export const spyOn = forward('spyOn');
export const stub = forward('stub');
export const superOf = forward('superOf');
export const trace = forward('trace');
export const waitForCall = forward('waitForCall');
export const when = forward('when');
