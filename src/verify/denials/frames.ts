import { interceptorOf } from '../../attach/modules/loaded/interceptor';
import type { CallRecord } from '../../core/calls/call';
import type { Frame } from '../../core/calls/call-site';
import { isPackageFile, isSpec } from '../../core/runner';
import {
  chainOf,
  classesOf,
  classNameOf,
  classOfPrototype,
  isFunction,
  isModule,
  isObject,
  isPlainObject,
  nameOf,
  ownValue,
  type Callable,
} from '../../language/reflection';
import { bodiesOf, codeIn, hasTrait, type Code } from '../../language/source/code-of';
import type { Body } from '../../language/source/facts';
import { factsOf, hasFixedThis, mayContain, sourceOf } from '../../language/source/function-text';
import { unwrap } from '../../language/stand-ins';
import { mayBeOn, typeNameOf } from './receivers';
import { bodiesAt, isInitializer, mayBeIn, type Stack } from './stack';
import { functionsRunBy, type ClaimedSender } from './claimed-sender';

// Tells whose code each frame of a stack lies in. That takes some inference: a frame gives a
// position in a function and the class of its `this`, but neither the function nor the object
// itself.

/** All that is needed to ask whether one claimed sender made one call. */
export interface SenderQuestion {
  readonly call: CallRecord;
  readonly stack: Stack;
  readonly claimedSender: ClaimedSender;
  /**
   * The object that the claimed sender's code must have run on. Undefined for a class or a
   * prototype.
   */
  readonly instance: object | undefined;
  /** The claimed sender's code that was not spied on at the time. */
  readonly unspied: readonly Code[];
}

/**
 * A frame that seems to lie in the claimed sender's code, or that belongs to the recorded sender.
 */
export type FrameMatch =
  | { readonly in: 'unspied code' | 'constructor' | 'spied code'; readonly code: Code }
  | { readonly in: 'moved body'; readonly typeName: string }
  | { readonly in: 'moved callback' | 'sender' | 'another object' };

/**
 * The matches among the call's frames, nearest first. The search stops at the recorded sender: the
 * frames below it called the sender, not the member.
 */
export function frameMatchesOf(question: SenderQuestion): FrameMatch[] {
  const { frames, end } = question.stack;
  const isTest = end === 'test' && frames.at(-1)?.name === '';
  const between = end === 'sender' || isTest ? frames.slice(0, -1) : frames;
  const frameMatches: FrameMatch[] = [];
  for (const frame of between.slice(framesOnAnotherObject(question))) {
    const frameMatch = frameMatchAt(frame, question);
    if (frameMatch && 'code' in frameMatch && runsOnAnotherObject(frame, question)) {
      frameMatches.push({ in: 'another object' });
      continue;
    }
    if (frameMatch) frameMatches.push(frameMatch);
    if (frameMatch?.in === 'sender') break;
  }
  return frameMatches;
}

function frameMatchAt(frame: Frame, question: SenderQuestion): FrameMatch | undefined {
  const { call, claimedSender } = question;
  const holdsFrame = (code: Code): boolean =>
    fitsSourceOfClass(frame, code) &&
    bodiesAt(frame, code).some(
      (body) =>
        !isDecidedByOuterFrame(body, code, question) && !callsAnotherMethod(frame, body, question),
    );
  const unspied = question.unspied.find(holdsFrame);
  if (unspied) return { in: 'unspied code', code: unspied };
  if (isInSender(frame, question) && !isCallbackOfAnotherRun(frame, question))
    return { in: 'sender' };

  const classes = claimedSender.code.filter(({ access }) => access === 'class');
  const constructing = frame.isConstructor && classes.find(({ fn }) => mayHaveName(frame.name, fn));
  if (constructing) return { in: 'constructor', code: constructing };
  // Skip a field initialiser: the constructor's frame comes next, and tells which class it is of.
  if (isInitializer(frame)) return undefined;

  const mayBeSender = mayRunOn(frame, call.sender?.receiver) && hasMovedBody(call.sender);
  const surelyHoldsFrame = (code: Code): boolean =>
    holdsFrame(code) && (!mayBeSender || bodiesAt(frame, code).some(isDistinct));
  const spied =
    claimedSender.code.findLast((code) => code.access !== 'class' && surelyHoldsFrame(code)) ??
    classes.find(surelyHoldsFrame);
  if (spied) return { in: 'spied code', code: spied };
  if (mayBeSender) return { in: 'sender' };
  return movedCodeAt(frame, question);
}

/**
 * Whether the body can be told from others. A nested function whose column is unknown cannot: in
 * code that is all on one line, it looks like many other functions.
 */
function isDistinct(body: Body): boolean {
  return !body.owner || body.column !== undefined;
}

function mayHaveName(name: string, Class: Callable): boolean {
  return nameOf(Class) === name || nameOf(Class) === '(anonymous)';
}

/**
 * False if the class that a method is written in rules the frame out. A method's own source does
 * not tell at which column the method starts, but the source of its class does.
 */
function fitsSourceOfClass(frame: Frame, code: Code): boolean {
  if (code.access === 'class' || bodiesAt(frame, code).length === 0) return true;
  const around = codeIn(chainOf(code.owner)).filter(
    ({ fn, access }) => access === 'class' && mayContain(fn, sourceOf(code.fn)),
  );
  return around.length === 0 || around.some((Class) => bodiesAt(frame, Class).length > 0);
}

/**
 * Whether the body calls another method at the frame's position, and so only looks like the frame.
 * The frame that called `save` cannot stand at `this.tick()`.
 */
function callsAnotherMethod(frame: Frame, body: Body, { call, stack }: SenderQuestion): boolean {
  const { key, access, original } = call.spies[0]!;
  const called = frame === stack.caller && access === 'value' && body.callsOnThis.get(frame.place);
  if (!called || called === key) return false;
  const method = methodOf(call.receiver, called);
  return method !== undefined && method !== original;
}

/**
 * Whether the body is the callback of an array method, and the function around it is on the stack
 * too. The callback's frame has no `this` to identify the object, so the outer frame decides.
 */
function isDecidedByOuterFrame(
  { kind, owner }: Body,
  { fn }: Code,
  { stack }: SenderQuestion,
): boolean {
  return kind === 'inline' && stack.frames.some((frame) => mayBeIn(frame, fn, owner!));
}

/** Whether the frame is in a method of the claimed sender's class, but runs on another object. */
function runsOnAnotherObject(frame: Frame, { instance, claimedSender }: SenderQuestion): boolean {
  const methods = claimedSender.code.filter(
    (code) => code.access !== 'class' && bodiesAt(frame, code).length > 0,
  );
  const isElsewhere = (code: Code): boolean =>
    methods.some(({ fn, owner }) => fn === code.fn && classOfPrototype(owner)) &&
    !hasFixedThis(code.fn) &&
    bodiesAt(frame, code).every((body) => !body.owner) &&
    !mayBeOn(frame, code.fn, instance!);
  return instance !== undefined && methods.length > 0 && methods.every(isElsewhere);
}

function isInSender(frame: Frame, { call: { sender } }: SenderQuestion): boolean {
  if (!sender) return false;
  const holds = (fn: Callable): boolean =>
    factsOf(fn)?.bodies.some((body) => mayBeIn(frame, fn, body)) ?? false;
  // A decorator or the transform may have wrapped the sender's method. The source of the class
  // still has the method as it was written.
  const isAsWritten = (code: Code): boolean =>
    code.access === 'class' &&
    bodiesAt(frame, code).some(({ member }) => member === sender.spies[0]!.key);
  return (
    sender.spies.flatMap(functionsRunBy).some(holds) ||
    codeIn(chainOf(sender.spies[0]!.target)).some(isAsWritten)
  );
}

/**
 * Whether the frame lies in the sender's function, but in a callback that a run on another object
 * left behind. If the frame stands at `this.m()`, its `this` is the call's receiver. So if the
 * sender has another receiver, the frame is not part of the sender's run.
 */
function isCallbackOfAnotherRun(frame: Frame, question: SenderQuestion): boolean {
  const { call, stack } = question;
  return (
    frame === stack.caller &&
    call.sender?.receiver !== call.receiver &&
    isOrdinaryMethod(call.receiver, call.spies[0]!.key) &&
    keyCalledOnThis(frame, question) === call.spies[0]!.key
  );
}

/**
 * How many of the nearest frames are known to run on the call's receiver, if that receiver is not
 * the claimed sender. A frame is known to if it called the next nearer one as `this.m()`.
 */
function framesOnAnotherObject(question: SenderQuestion): number {
  const { call, stack, instance } = question;
  if (!instance || !isObject(call.receiver) || call.receiver === instance) return 0;
  let called = String(call.spies[0]!.key);
  const count = stack.frames.findIndex((frame) => {
    const key = keyCalledOnThis(frame, question);
    const isOnReceiver = key === called && isOrdinaryMethod(instance, key);
    called = frame.name.replace(/.*\./, '');
    return !isOnReceiver;
  });
  return count < 0 ? stack.frames.length : count;
}

/**
 * Returns `m` if the frame stands at `this.m()` in each function of the claimed sender that the
 * frame may lie in.
 */
function keyCalledOnThis(frame: Frame, { claimedSender }: SenderQuestion): string | undefined {
  const bodies = claimedSender.code.flatMap((code) => bodiesAt(frame, code));
  const keys = new Set(bodies.map(({ callsOnThis }) => callsOnThis.get(frame.place)));
  return keys.size === 1 ? [...keys][0] : undefined;
}

/** Whether `object.key()` runs on that object, and not on one that the function is bound to. */
function isOrdinaryMethod(object: unknown, key: PropertyKey): boolean {
  return String(key).startsWith('#') || methodOf(object, key) !== undefined;
}

function methodOf(object: unknown, key: PropertyKey): Callable | undefined {
  const holder = isObject(object) && chainOf(object).find((link) => Object.hasOwn(link, key));
  const method = holder && unwrap(ownValue(holder, key));
  return isFunction(method) && !hasFixedThis(method) ? method : undefined;
}

// A compiler may move the body of an async or `#private` method to a function that we cannot read,
// and leave only `return _run.apply(this, arguments)`. The moved body is recognised by its `this`.

export function movesItsBody(fn: Callable): boolean {
  return hasTrait(fn, 'borrows');
}

function hasMovedBody(call: CallRecord | undefined): boolean {
  return call?.spies.flatMap(functionsRunBy).some(movesItsBody) ?? false;
}

function movedCodeAt(
  frame: Frame,
  { call, stack, claimedSender }: SenderQuestion,
): FrameMatch | undefined {
  const hasMoved = claimedSender.code.some(({ fn }) => movesItsBody(fn));
  const owner = claimedSender.object ?? (hasMoved ? claimedSender.spies[0]?.target : undefined);
  if (!owner || isInStaticOf(owner, frame)) return undefined;
  const receivers = classOfPrototype(owner) ? [owner, call.receiver] : [owner];
  if (receivers.some((each) => mayRunOn(frame, each)))
    return { in: 'moved body', typeName: frame.typeName };
  // If the recorded sender has a moved body too, the callback is taken to be part of that one.
  if (!hasMoved || frame !== stack.caller || hasMovedBody(call.sender)) return undefined;
  const isCallback = mayBeCallbackOfProject(frame) && !isInReadableCodeOf(owner, frame);
  return isCallback ? { in: 'moved callback' } : undefined;
}

/**
 * Whether the frame may be a callback in a moved body. Such a callback has no `this` to recognise
 * it by, so any anonymous function counts, except those of packages and of the spec file.
 */
function mayBeCallbackOfProject({ name, file }: Frame): boolean {
  const isForeign = isPackageFile(file) || isSpec(file);
  return !isForeign && ['', 'eval'].includes(name);
}

function isInReadableCodeOf(object: object, frame: Frame): boolean {
  return codeIn(chainOf(object)).some((code) =>
    bodiesAt(frame, code).some(({ column }) => column !== undefined),
  );
}

/**
 * Whether the frame lies in a static method of the object's class. Since Node 24, such a frame
 * gives the name of the class as its type, just as a frame on an instance does.
 */
function isInStaticOf(object: object, frame: Frame): boolean {
  const classes = chainOf(object).flatMap((link) => classOfPrototype(link) ?? []);
  return codeIn(classes).some((code) =>
    (bodiesOf(code) ?? []).some((body) => !body.owner && mayBeIn(frame, code.fn, body)),
  );
}

/** Whether the frame runs with an instance of the same class as its `this`. */
export function mayRunOn({ typeName, file }: Frame, object: unknown): boolean {
  if (!isObject(object) || isFunction(object) || typeName === '') return false;
  // The engine says `Object` for an instance of a plain function that has an interceptor.
  if (typeName === 'Object') {
    const isUnnamed = !isPlainObject(object) && typeNameOf(object) === 'Object';
    const home = isUnnamed ? interceptorOf(classesOf(object)[0])?.module.manifest?.path : undefined;
    // A compiler moves code only within its file.
    return !!home && isSpec(file) === isSpec(home) && isPackageFile(file) === isPackageFile(home);
  }
  // Vitest's module namespaces all have the type `Module`, so that type identifies none of them.
  if (typeName === 'Module' && isModule(object)) return false;
  return typeName === classNameOf(object) || typeName === typeNameOf(object);
}
