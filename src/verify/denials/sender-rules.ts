import { moduleOf } from '../../attach/modules/namespaces';
import type { CallRecord } from '../../core/calls/call';
import { classOfPrototype, isFunction, nameOf } from '../../language/reflection';
import type { Code } from '../../language/source/code-of';
import { memberName } from '../../text/names';
import { printValue } from '../../text/print-value';
import { frameMatchesOf, type FrameMatch } from './frames';
import { couldCall, isOpaque, mayReachAnything, type Question } from './reach';
import { stackOf } from './stack';
import { functionsSeenBy, unspiedAt, type ClaimedSender } from './claimed-sender';

// The claimed sender's code can make a call without being its sender. Each rule is one way in which it can,
// and gives the cause and the remedy if that may have happened.

interface Evidence extends Question {
  readonly frameMatches: readonly FrameMatch[];
  /** Where the stack ends, if the sender's own frame is not on it. */
  readonly end: Question['stack']['end'];
}

type Rule = (evidence: Evidence) => string | undefined;

const BY_COUNT =
  'Clear the handle with mockClear() once that code has run, or assert on the number of calls.';

/**
 * A frame lies in a method or an accessor that is not spied on.
 *
 *     run() { this.log(); }    // with spyOn(job, 'log') alone
 */
const unspiedMethod: Rule = (evidence) => {
  const seen = evidence.frameMatches.find((each) => each.in === 'unspied code');
  return seen && 'code' in seen ? blame(seen.code, evidence) : undefined;
};

/**
 * A frame is the constructor's, which is no call and so no sender.
 *
 *     constructor() { this.log(); }
 */
const constructor: Rule = ({ frameMatches }) => {
  const seen = frameMatches.find((each) => each.in === 'constructor');
  return seen && 'code' in seen
    ? `The constructor of ${nameOf(seen.code.fn)} made a call, and a constructor is no sender. ${BY_COUNT}`
    : undefined;
};

/**
 * A frame lies in a `#private` method, or in a spied method whose call is not the running one.
 *
 *     watch(bus) { bus.on('line', () => this.log()); }
 */
const callback: Rule = (evidence) => {
  const seen = evidence.frameMatches.find((each) => each.in === 'spied code');
  return seen && 'code' in seen ? blame(seen.code, evidence) : undefined;
};

/**
 * A frame lies in no source that we have, but its `this` is of the claimed sender's class.
 *
 *     function _run() { this.log(); }    // what Babel makes of #run
 */
const movedBody: Rule = ({ frameMatches }) => {
  const seen = frameMatches.find((each) => each.in === 'moved body');
  return (
    seen &&
    `Code that runs on a ${seen.typeName}, and is not spied on, may have made the call. ${BY_COUNT}`
  );
};

/**
 * The claimed sender has such a body, and the caller is a callback from outside the spec that may lie in it.
 *
 *     function _watch(bus) { bus.on('line', () => this.log()); }
 */
const movedCallback: Rule = ({ frameMatches }) =>
  frameMatches.some((each) => each.in === 'moved callback')
    ? 'A callback made the call, and may lie in an async or #private method that the compiler has moved out of sight. Compile tests to ES2022, or assert on the number of calls.'
    : undefined;

/**
 * The claimed sender has a bound function that is not spied on. It shows no source, so a frame that is not
 * accounted for may be its.
 *
 *     job.run = run.bind(job);
 */
const boundFunction: Rule = (evidence) => {
  const { stack, end, unspied } = evidence;
  const frames = stack.frames.slice(0, end === 'sender' || end === 'test' ? -1 : undefined);
  const mayHaveFrame = ({ fn }: Code): boolean =>
    frames.some(({ name }) => name.endsWith(nameOf(fn).replace(/^(bound )+/, '')));
  const code = unspied.find((each) => isOpaque(each, evidence) && mayHaveFrame(each));
  return code && blame(code, evidence);
};

/**
 * The stack begins at an `await` or a timer, and a method that is not spied on hands its object on.
 *
 *     run() { logLater(this); }
 */
const asyncHelper: Rule = (evidence) => {
  const code =
    evidence.end === 'resumed' && evidence.unspied.find((each) => mayReachAnything(each, evidence));
  return code ? blame(code, evidence) : undefined;
};

/**
 * A timer or a promise called the member directly, and the claimed sender's source takes it as a value.
 *
 *     constructor() { setTimeout(this.log.bind(this)); }
 */
const memberAsCallback: Rule = (evidence) => {
  const { end, claimedSender } = evidence;
  const code = end === 'callback' && claimedSender.code.find((each) => couldCall(each, evidence));
  return code
    ? blame(code, evidence, ' A timer or a promise called the member directly.')
    : undefined;
};

/**
 * The stack does not show where the call began, so all counts that the source says could make it.
 *
 *     constructor() { walk(hugeTree, this); }
 */
const hiddenStack: Rule = (evidence) => {
  const { end, claimedSender, call } = evidence;
  const code = end === 'hidden' && claimedSender.code.find((each) => couldCall(each, evidence));
  if (!code) return undefined;
  const aside = call.site
    ? " That call's site does not reach down to where it began."
    : ' That call has no site to tell by: each of the first 10,000 has one if the spec file names this matcher.';
  return blame(code, evidence, aside);
};

const RULES = [
  unspiedMethod,
  constructor,
  callback,
  movedBody,
  movedCallback,
  boundFunction,
  asyncHelper,
  memberAsCallback,
  hiddenStack,
];

/** Returns the test of why the claimed sender may have made a call. Give it the calls in order of entry. */
export function doubtsAbout(
  claimedSender: ClaimedSender,
  isTransitive: boolean,
): (call: CallRecord, object?: object) => string | undefined {
  /** An object that was called from outside its constructor was fully made by then. */
  const made = new Set<unknown>();
  const cleared = new Set<string>();
  const ids = new Map<unknown, number>();
  const idOf = (value: unknown): number => ids.get(value) ?? ids.set(value, ids.size).size - 1;

  return (call, object = claimedSender.object) => {
    const stack = stackOf(call);
    const instance = instanceAmong(object ?? claimedSender.spies[0]?.target);
    const live = claimedSender.spies.filter((spy) => spy.wasLiveAt(call.order));
    const mayBeConstructing =
      !instance || !(made.has(instance) || live.some(({ target }) => target === instance));
    if (stack.frames.length > 0 && stack.end !== 'hidden') made.add(call.receiver);

    // A loop makes many calls for which all the evidence is the same.
    const signature = [
      ...[call.spies[0], call.sender?.spies[0], ...live].map(idOf),
      ...[call.sender?.receiver, instance].map((each) => each === call.receiver),
      mayBeConstructing,
      stack.end,
      ...stack.frames.flatMap(({ file, line, column, place, typeName }) => [
        idOf(file),
        line,
        column,
        place,
        typeName,
      ]),
    ].join();
    if (cleared.has(signature)) return undefined;

    const unspied = unspiedAt(claimedSender, call);
    const question = {
      call,
      stack,
      claimedSender,
      instance,
      unspied,
      isTransitive,
      mayBeConstructing,
    };
    const frameMatches = frameMatchesOf(question);
    const end = frameMatches.at(-1)?.in === 'sender' ? 'sender' : stack.end;
    for (const rule of RULES) {
      const doubt = rule({ ...question, frameMatches, end });
      if (doubt) return doubt;
    }
    // Frames that look the same may run on different objects.
    if (!frameMatches.some((each) => each.in === 'another object')) cleared.add(signature);
    return undefined;
  };
}

/** A prototype stands for many instances, and a class for its subclasses. */
function instanceAmong(object: object | undefined): object | undefined {
  return object && !isFunction(object) && !classOfPrototype(object) ? object : undefined;
}

function blame(code: Code, { claimedSender, unspied }: Evidence, aside = ''): string {
  const { owner, key, access, fn } = code;
  if (access === 'class')
    return `The constructor of ${nameOf(fn)}, a #private method or a callback in it may have made the call, and those are no senders.${aside} ${BY_COUNT}`;
  const name = moduleOf(owner)?.actor === owner ? String(key) : memberName(owner, key, access);
  if (!unspied.includes(code))
    return `${name} may have made the call unseen: in a callback, through a reference taken before spying, or in a run that began before.${aside} ${BY_COUNT}`;
  if (claimedSender.spies.some((spy) => functionsSeenBy(spy).includes(fn)))
    return `${name} may have made the call, and was not spied on at the time.${aside} Spy on it before the code runs, and until the assertion.`;
  const remedy =
    access === 'value'
      ? 'Spy on the whole object with spy(), or on that method too.'
      : `Add spyOn(object, ${printValue(key)}, '${access}').`;
  return `${name} may have made the call, and is not spied on.${aside} ${remedy}`;
}
