import { interceptorOf } from '../../attach/modules/loaded/interceptor';
import type { CallRecord } from '../../core/calls/call';
import { framesOf, isCutOff, isEntry, type Frame } from '../../core/calls/call-site';
import { getRunner } from '../../core/runner';
import { ownValue, type Callable } from '../../language/reflection';
import { bodiesOf, type Code } from '../../language/source/code-of';
import type { Body } from '../../language/source/facts';
import { factsOf, mayContain } from '../../language/source/function-text';

/** What a call's site shows of the code that ran between its sender and it. */
export interface Stack {
  /** The user's frames, nearest first, down to the sender's or the test's own. */
  readonly frames: readonly Frame[];
  /**
   * Where the frames end:
   * - `sender`, `test`: at that function, so no other code can have had a part;
   * - `resumed`: at an `await`, a timer or an event, and what led there is gone;
   * - `callback`: there is none, as a timer or a promise was given the member itself;
   * - `hidden`: we do not know, as the site is cut off or missing.
   */
  readonly end: 'sender' | 'test' | 'resumed' | 'callback' | 'hidden';
  /** The frame that made the call, unless the engine's or Node's own code lies in between. */
  readonly caller: Frame | undefined;
}

export function stackOf({ site }: CallRecord): Stack {
  const all: Frame[] = [];
  const endingAt = (end: Stack['end']): Stack => {
    const frames = all.filter(isUsers);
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

function isUsers({ name, file }: Frame): boolean {
  return file !== '' && !file.startsWith('node:') && !name.includes('partialSpy');
}

/** Whether the frame may be that part of `fn`. Two functions can look alike; none is overlooked. */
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

/** Only the file of a function with an interceptor is known. A name that a URL would spell otherwise tells nothing. */
function isInAnotherFile({ file }: Frame, fn: Callable): boolean {
  const name = interceptorOf(fn)?.module.manifest!.file.split('/').at(-1);
  return name !== undefined && /^[\w.-]+$/.test(name) && !file.includes(name);
}

/** The engine names a closure after what the code around it assigns it to. */
function mayNameClosure(name: string, fn: Callable): boolean {
  const last = /[\p{ID_Continue}$]+$/u.exec(name)?.[0];
  return !last || last === 'eval' || mayContain(fn, last);
}

/** The functions of that code which the frame may be in. */
export function bodiesAt(frame: Frame, code: Code): Body[] {
  return bodiesOf(code)?.filter((body) => mayBeIn(frame, code.fn, body)) ?? [];
}

export function isInitializer({ name }: Frame): boolean {
  return name.includes('_initializer');
}
