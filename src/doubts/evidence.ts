import { classNameOf, isFunction, isObject, ownValue, type Callable } from '../language/reflection';
import type { CallRecord } from '../record/call';
import { framesOf, isEntry, type Frame } from '../record/call-site';
import { bodiesOf, type Code } from '../source/code-of';
import type { Body } from '../source/facts';
import { isClass } from '../source/kinds';

/** What a call's site shows of the code that ran between its sender and it. */
export interface Evidence {
  /** The user's frames, nearest first, without the sender's own. */
  readonly frames: readonly Frame[];
  /** They reach down to the sender, or to the test: no other code can have had a part. */
  readonly isComplete: boolean;
}

/** The code that calls a test or a hook. */
const RUNNER_FILE =
  /[\\/](jest-circus|@vitest[\\/]runner|vitest[\\/]dist)[\\/]|[\\/]deps[\\/]@?vitest/;

/** Whether the frame is one from which a sender or a test was run: what lies below had no part. */
export function isOuterEdge(frame: Frame): boolean {
  return isEntry(frame) || RUNNER_FILE.test(frame.file);
}

/** Undefined for a call with no site, and for one that a timer or a promise made directly. */
export function evidenceFor({ site }: CallRecord): Evidence | undefined {
  const all = site ? framesOf(site) : [];
  const end = all.findIndex(isOuterEdge);
  const frames = all
    .slice(0, end < 0 ? undefined : end)
    .filter(
      ({ name, file }) => file !== '' && !file.startsWith('node:') && !name.includes('partialSpy'),
    );
  if (end < 0) return frames.length > 0 ? { frames, isComplete: false } : undefined;
  // The outermost frame is the sender, or the test. A callback that the runner calls may be any code.
  const isRooted = isEntry(all[end]!) || all[end - 1]?.name === '';
  return { frames: isRooted ? frames.slice(0, -1) : frames, isComplete: true };
}

/** Whether the frame may be that part of `fn`. Two functions can look alike; none is overlooked. */
export function mayBeIn(frame: Frame, fn: Callable, body: Body): boolean {
  // Fields are initialised by a function that the engine makes up, and whose start it may put anywhere.
  if (body.kind === 'constructor' && body.key !== 'constructor')
    return frame.name.includes('_initializer');
  if (!body.places.has(frame.place) || (body.column ?? frame.column) !== frame.column) return false;
  if (body.kind === 'constructor') return frame.isConstructor;
  const name = body.key ?? (body.owner || isClass(fn) ? '' : ownValue(fn, 'name'));
  return typeof name !== 'string' || frame.name.endsWith(name);
}

export function mayBeInCode(frame: Frame, code: Code): boolean {
  return bodiesOf(code)?.some((body) => mayBeIn(frame, code.fn, body)) ?? false;
}

/** Whether the frame runs with an instance of the same class as its `this`. */
export function mayRunOn(frame: Frame, object: unknown): boolean {
  if (!isObject(object) || isFunction(object)) return false;
  return frame.typeName !== 'Object' && frame.typeName === classNameOf(object);
}
