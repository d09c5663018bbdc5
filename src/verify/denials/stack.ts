import { interceptorOf } from '../../attach/modules/loaded/interceptor';
import type { CallRecord } from '../../core/calls/call';
import { framesOf, isCutOff, isEntry, type Frame } from '../../core/calls/call-site';
import { getRunner } from '../../core/runner';
import { ownValue, type Callable } from '../../language/reflection';
import { bodiesOf, type Code } from '../../language/source/code-of';
import type { Body } from '../../language/source/facts';
import { factsOf, mayContain } from '../../language/source/function-text';

/**
 * What the stack captured for a call (its site) shows of the code between the sender and the call.
 */
export interface Stack {
  /** The user's frames, nearest first, down to the sender's or the test's own. */
  readonly frames: readonly Frame[];
  /**
   * Where the frames end:
   * - `sender`, `test`: at that function, so no other code can have had a part in the call;
   * - `resumed`: at an `await`, a timer or an event, and the frames that led there are gone;
   * - `callback`: there are no frames, as a timer or a promise was given the member itself;
   * - `hidden`: we do not know, as the site is cut off or missing.
   */
  readonly end: 'sender' | 'test' | 'resumed' | 'callback' | 'hidden';
  /** The frame that made the call, unless the engine's or Node's own code lies in between. */
  readonly caller: Frame | undefined;
}

export function stackOf({ site }: CallRecord): Stack {
  const all: Frame[] = [];
  const endingAt = (end: Stack['end']): Stack => {
    const frames = all.filter(isUserFrame);
    const caller = frames[0] === all[0] ? frames[0] : undefined;
    return { frames, caller, end: end === 'resumed' && frames.length === 0 ? 'callback' : end };
  };
  if (!site) return endingAt('hidden');
  for (const frame of framesOf(site)) {
    if (isEntry(frame, all.at(-1))) return endingAt('sender');
    if (getRunner().callsTests(frame.file)) return endingAt('test');
    all.push(frame);
  }
  return endingAt(isCutOff(site) ? 'hidden' : 'resumed');
}

function isUserFrame({ name, file }: Frame): boolean {
  return file !== '' && !file.startsWith('node:') && !name.includes('partialSpy');
}

/**
 * Whether the frame may lie in `body`, which is one of the functions in the source of `fn`. Two
 * functions can look alike, so true may be wrong, but false is certain.
 */
export function mayBeIn(frame: Frame, fn: Callable, body: Body): boolean {
  if (isInAnotherFile(frame, fn)) return false;
  // Fields are initialised by a function that the engine makes up, and whose start it may put anywhere.
  if (body.kind === 'constructor' && body.key !== 'constructor') return isInitializer(frame);
  if (!body.places.has(frame.place) || (body.column ?? frame.column) !== frame.column) return false;
  if (body.kind === 'constructor') return frame.isConstructor;
  if (body.owner && !body.key) return mayNameClosure(frame.name, fn);
  const name = body.key ?? (factsOf(fn)!.isClass ? '' : ownValue(fn, 'name'));
  return typeof name !== 'string' || frame.name.endsWith(name);
}

/**
 * Whether the frame is surely in another file than `fn`. The file is known only for a function with
 * an interceptor. A file name with special characters is not compared, as a frame may have it
 * URL-encoded.
 */
function isInAnotherFile({ file }: Frame, fn: Callable): boolean {
  const name = interceptorOf(fn)?.module.manifest!.file.split('/').at(-1);
  return name !== undefined && /^[\w.-]+$/.test(name) && !file.includes(name);
}

/**
 * Whether a closure inside `fn` could have that name in a frame. The engine names a closure after
 * what it is assigned to, so the name must occur in the source of `fn`.
 */
function mayNameClosure(name: string, fn: Callable): boolean {
  const last = /[\p{ID_Continue}$]+$/u.exec(name)?.[0];
  return !last || last === 'eval' || mayContain(fn, last);
}

/** The functions in the source of `code` that the frame may lie in. */
export function bodiesAt(frame: Frame, code: Code): Body[] {
  return bodiesOf(code)?.filter((body) => mayBeIn(frame, code.fn, body)) ?? [];
}

export function isInitializer({ name }: Frame): boolean {
  return name.includes('_initializer');
}
