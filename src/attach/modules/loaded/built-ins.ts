import { gateOf } from '../../../core/spies/handles';
import { intrinsics } from '../../../language/intrinsics';
import { quietly } from '../../../language/quiet';
import { isFunction, type Callable } from '../../../language/reflection';
import { sourceOf } from '../../../language/source/function-text';
import { withoutMarks } from '../../../language/source/marks';
import { innermost } from '../../../language/stand-ins';
import { interceptorOf } from './interceptor';

const { apply, Error: StackError, Proxy } = intrinsics;

// Two built-in functions would give the transform away.

/** Puppeteer sends a function's source elsewhere, and awilix and Angular read a constructor's parameters from it. */
export function keepSources(): void {
  const { prototype } = Function;
  const value = new Proxy(prototype.toString, {
    apply: (_, fn: Callable) => quietly(() => withoutMarks(sourceOf(fn))),
  });
  Reflect.defineProperty(prototype, 'toString', { value });
}

/**
 * `Error.captureStackTrace(error, fn)` leaves out the frames from `fn` up. The engine knows only
 * real functions there, so it is given the one behind our Proxy.
 */
export function keepStackBoundaries(): void {
  const { captureStackTrace } = StackError as Partial<ErrorConstructor>;
  if (!captureStackTrace) return;
  StackError.captureStackTrace = new Proxy(captureStackTrace, { apply: partialSpyCapture });
}

function partialSpyCapture(capture: Callable, self: unknown, [error, fn]: unknown[]): void {
  const real = innermost(fn);
  apply(capture, self, [error, isFunction(real) ? real : partialSpyCapture]);
  if (real !== fn && (gateOf(fn) ?? interceptorOf(fn)?.apply))
    quietly(() => dropOurFrames(error as { stack?: unknown }));
}

/** Those of the spy lie below the function's own, and so have come to the top. */
function dropOurFrames(error: { stack?: unknown }): void {
  const { stack } = error;
  if (typeof stack !== 'string') return;
  error.stack = stack.replace(/(?:\n +at .*)+$/, (frames) =>
    frames.replace(/^(?:\n +at [^(\n]*partialSpy.*)+/, ''),
  );
}
