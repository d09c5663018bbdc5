import { gateOf } from '../../../core/spies/handles';
import { intrinsics } from '../../../language/intrinsics';
import { quietly } from '../../../language/quiet';
import { isFunction, type Callable } from '../../../language/reflection';
import { sourceOf } from '../../../language/source/function-text';
import { withoutMarks } from '../../../language/source/marks';
import { innermost } from '../../../language/stand-ins';
import { interceptorOf } from './interceptor';

const { apply, Error: StackError, Proxy } = intrinsics;

// Patches two built-in functions that would otherwise behave differently for transformed code.

/**
 * Makes `Function.prototype.toString` give a function's source without what the transform added.
 * Puppeteer sends that source elsewhere to run, and awilix and Angular read a constructor's
 * parameters from it.
 */
export function keepSources(): void {
  const { prototype } = Function;
  const value = new Proxy(prototype.toString, {
    apply: (_, fn: Callable) => quietly(() => withoutMarks(sourceOf(fn))),
  });
  Reflect.defineProperty(prototype, 'toString', { value });
}

/**
 * Keeps `Error.captureStackTrace(error, fn)` working, which leaves out the frames from `fn` up. The
 * engine does not recognise a Proxy as `fn`, so we pass it the real function behind ours.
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

/**
 * Removes the spy's frames. They lie just below the function's own, so they are on top once the
 * stack has been cut at that function.
 */
function dropOurFrames(error: { stack?: unknown }): void {
  const { stack } = error;
  if (typeof stack !== 'string') return;
  error.stack = stack.replace(/(?:\n +at .*)+$/, (frames) =>
    frames.replace(/^(?:\n +at [^(\n]*partialSpy.*)+/, ''),
  );
}
