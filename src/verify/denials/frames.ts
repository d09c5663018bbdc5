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

// Tells whose code each frame of a stack is. A frame gives a place in a function, and the class of
// its `this`, but neither the function nor the object itself.

/** One call, held against one claimed sender. */
export interface SenderQuestion {
  readonly call: CallRecord;
  readonly stack: Stack;
  readonly claimedSender: ClaimedSender;
  /** The one object that the claimed sender's code must have run on, if it is one. */
  readonly instance: object | undefined;
  /** The claimed sender's code that was not spied on at the time. */
  readonly unspied: readonly Code[];
}

/** A frame that looks like the claimed sender's, or that is the sender's. */
export type FrameMatch =
  | { readonly in: 'unspied code' | 'constructor' | 'spied code'; readonly code: Code }
  | { readonly in: 'moved body'; readonly typeName: string }
  | { readonly in: 'moved callback' | 'sender' | 'another object' };

/** Nearest first, down to the sender. What lies below that has called the sender, not the member. */
export function frameMatchesOf(question: SenderQuestion): FrameMatch[] {
  const { frames, end } = question.stack;
  const isTest = end === 'test' && frames.at(-1)?.name === '';
  const between = end === 'sender' || isTest ? frames.slice(0, -1) : frames;
  const frameMatches: FrameMatch[] = [];
  for (const frame of between.slice(framesOnAnotherObject(question))) {
    const frameMatch = frameMatchAt(frame, question);
    if (frameMatch && 'code' in frameMatch && isMethodOfAnother(frame, question)) {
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
  const isThere = (code: Code): boolean =>
    isAsClassShows(frame, code) &&
    bodiesAt(frame, code).some(
      (body) => !isLeftToOwner(body, code, question) && !callsAnother(frame, body, question),
    );
  const unspied = question.unspied.find(isThere);
  if (unspied) return { in: 'unspied code', code: unspied };
  if (isInSender(frame, question) && !isOwnCallback(frame, question)) return { in: 'sender' };

  const classes = claimedSender.code.filter(({ access }) => access === 'class');
  const constructing = frame.isConstructor && classes.find(({ fn }) => mayBeCalled(frame.name, fn));
  if (constructing) return { in: 'constructor', code: constructing };
  // The frame of the constructor follows, and tells whose fields these are.
  if (isInitializer(frame)) return undefined;

  const mayBeSender = mayRunOn(frame, call.sender?.receiver) && hasMovedBody(call.sender);
  const isSurelyThere = (code: Code): boolean =>
    isThere(code) && (!mayBeSender || bodiesAt(frame, code).some(isDistinct));
  const spied =
    claimedSender.code.findLast((code) => code.access !== 'class' && isSurelyThere(code)) ??
    classes.find(isSurelyThere);
  if (spied) return { in: 'spied code', code: spied };
  if (mayBeSender) return { in: 'sender' };
  return movedCodeAt(frame, question);
}

/** On one long line, a function without a name looks like many another. */
function isDistinct(body: Body): boolean {
  return !body.owner || body.column !== undefined;
}

function mayBeCalled(name: string, Class: Callable): boolean {
  return nameOf(Class) === name || nameOf(Class) === '(anonymous)';
}

/** A function does not tell at which column it starts, but the class that it is written in does. */
function isAsClassShows(frame: Frame, code: Code): boolean {
  if (code.access === 'class' || bodiesAt(frame, code).length === 0) return true;
  const around = codeIn(chainOf(code.owner)).filter(
    ({ fn, access }) => access === 'class' && mayContain(fn, sourceOf(code.fn)),
  );
  return around.length === 0 || around.some((Class) => bodiesAt(frame, Class).length > 0);
}

/** The frame that called `save` is not one that stands at `this.tick()`, however alike they are. */
function callsAnother(frame: Frame, body: Body, { call, stack }: SenderQuestion): boolean {
  const { key, access, original } = call.spies[0]!;
  const called = frame === stack.caller && access === 'value' && body.callsOnThis.get(frame.place);
  if (!called || called === key) return false;
  const method = methodOf(call.receiver, called);
  return method !== undefined && method !== original;
}

/** The callback of an array method has no `this` to tell by, but the frame of the code around it has. */
function isLeftToOwner({ kind, owner }: Body, { fn }: Code, { stack }: SenderQuestion): boolean {
  return kind === 'inline' && stack.frames.some((frame) => mayBeIn(frame, fn, owner!));
}

/** Whether the frame is in a method of the claimed sender's class, but runs on another object. */
function isMethodOfAnother(frame: Frame, { instance, claimedSender }: SenderQuestion): boolean {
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
  // The class's source has the method as written, under a decorator or behind the transform.
  const isAsWritten = (code: Code): boolean =>
    code.access === 'class' &&
    bodiesAt(frame, code).some(({ member }) => member === sender.spies[0]!.key);
  return (
    sender.spies.flatMap(functionsRunBy).some(holds) ||
    codeIn(chainOf(sender.spies[0]!.target)).some(isAsWritten)
  );
}

/** The sender's function also runs on other objects, and `this.m()` in its callback tells on which. */
function isOwnCallback(frame: Frame, question: SenderQuestion): boolean {
  const { call, stack } = question;
  return (
    frame === stack.caller &&
    call.sender?.receiver !== call.receiver &&
    isOrdinaryMethod(call.receiver, call.spies[0]!.key) &&
    keyCalledOnThis(frame, question) === call.spies[0]!.key
  );
}

/**
 * How many of the nearest frames are known to run on the call's receiver, where that is not the
 * claimed sender: each has called the next as `this.m()`.
 */
function framesOnAnotherObject(question: SenderQuestion): number {
  const { call, stack, instance } = question;
  if (!instance || !isObject(call.receiver) || call.receiver === instance) return 0;
  let called = String(call.spies[0]!.key);
  const count = stack.frames.findIndex((frame) => {
    const key = keyCalledOnThis(frame, question);
    const isOnIt = key === called && isOrdinaryMethod(instance, key);
    called = frame.name.replace(/.*\./, '');
    return !isOnIt;
  });
  return count < 0 ? stack.frames.length : count;
}

/** `m`, if whatever code of the claimed sender the frame may be in stands at `this.m()`. */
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

// A compiler may move a function's body to where we cannot read it, but the body keeps its `this`.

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
  // A callback that runs under a sender with a moved body is taken for that body's.
  if (!hasMoved || frame !== stack.caller || hasMovedBody(call.sender)) return undefined;
  const isCallback = mayBeCallbackOfProject(frame) && !isInReadableCodeOf(owner, frame);
  return isCallback ? { in: 'moved callback' } : undefined;
}

/** A callback in a moved body has no `this` to know it by. The spec's own are taken for the test's. */
function mayBeCallbackOfProject({ name, file }: Frame): boolean {
  const isForeign = isPackageFile(file) || isSpec(file);
  return !isForeign && ['', 'eval'].includes(name);
}

function isInReadableCodeOf(object: object, frame: Frame): boolean {
  return codeIn(chainOf(object)).some((code) =>
    bodiesAt(frame, code).some(({ column }) => column !== undefined),
  );
}

/** Since Node 24, the frame of a static method gives the class's name, as an instance's does. */
function isInStaticOf(object: object, frame: Frame): boolean {
  const classes = chainOf(object).flatMap((link) => classOfPrototype(link) ?? []);
  return codeIn(classes).some((code) =>
    (bodiesOf(code) ?? []).some((body) => !body.owner && mayBeIn(frame, code.fn, body)),
  );
}

/** Whether the frame runs with an instance of the same class as its `this`. */
export function mayRunOn({ typeName, file }: Frame, object: unknown): boolean {
  if (!isObject(object) || isFunction(object) || typeName === '') return false;
  // The engine cannot name a class that is a plain function with an interceptor.
  if (typeName === 'Object') {
    const isUnnamed = !isPlainObject(object) && typeNameOf(object) === 'Object';
    const home = isUnnamed ? interceptorOf(classesOf(object)[0])?.module.manifest?.path : undefined;
    // A compiler moves code only within its file.
    return !!home && isSpec(file) === isSpec(home) && isPackageFile(file) === isPackageFile(home);
  }
  // All of Vitest's namespaces are of one kind, as plain objects are.
  if (typeName === 'Module' && isModule(object)) return false;
  return typeName === classNameOf(object) || typeName === typeNameOf(object);
}
