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

// The rules that refuse `.not.toHaveBeenCalledBy(x)` and `.not.toHaveBeenSelfCalled()`. The code of
// `x`, the claimed sender, can make a call without being recorded as its sender. Each rule covers
// one way in which that happens, and returns the cause and the remedy if it may have happened.

interface Evidence extends Question {
  readonly frameMatches: readonly FrameMatch[];
  /** The same as `stack.end`, but `sender` if a frame was recognised as the recorded sender's. */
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
  const match = evidence.frameMatches.find((each) => each.in === 'unspied code');
  return match && 'code' in match ? blame(match.code, evidence) : undefined;
};

/**
 * A frame lies in the constructor. A construction is not recorded as a call, so it is no sender.
 *
 *     constructor() { this.log(); }
 */
const constructor: Rule = ({ frameMatches }) => {
  const match = frameMatches.find((each) => each.in === 'constructor');
  return match && 'code' in match
    ? `The constructor of ${nameOf(match.code.fn)} made a call, and a constructor is no sender. ${BY_COUNT}`
    : undefined;
};

/**
 * A frame lies in a `#private` method, or in a spied method whose call is not the running one.
 *
 *     watch(bus) { bus.on('line', () => this.log()); }
 */
const callback: Rule = (evidence) => {
  const match = evidence.frameMatches.find((each) => each.in === 'spied code');
  return match && 'code' in match ? blame(match.code, evidence) : undefined;
};

/**
 * A frame lies in no source that we can read, but its `this` is of the claimed sender's class. A
 * compiler may have moved the body of a method out of the class.
 *
 *     function _run() { this.log(); }    // what Babel makes of #run
 */
const movedBody: Rule = ({ frameMatches }) => {
  const match = frameMatches.find((each) => each.in === 'moved body');
  return (
    match &&
    `Code that runs on a ${match.typeName}, and is not spied on, may have made the call. ${BY_COUNT}`
  );
};

/**
 * A compiler has moved the body of one of the claimed sender's methods, and the call came from an
 * anonymous callback outside the spec file. That callback may lie in the moved body.
 *
 *     function _watch(bus) { bus.on('line', () => this.log()); }
 */
const movedCallback: Rule = ({ frameMatches }) =>
  frameMatches.some((each) => each.in === 'moved callback')
    ? 'A callback made the call, and may lie in an async or #private method that the compiler has moved out of sight. Compile tests to ES2022, or assert on the number of calls.'
    : undefined;

/**
 * The claimed sender has a bound function that is not spied on. A bound function shows no source,
 * so any frame with a matching name may belong to it.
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
 * The stack begins at an `await` or a timer, and a method that is not spied on passes `this` to
 * other code, which may have made the call later.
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
 * The stack is missing or cut off, so it does not show where the call began. Any code of the
 * claimed sender counts whose source shows that it could make the call.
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

/**
 * Returns a function that tells why the claimed sender may have made a call, or gives undefined if
 * it did not. That function learns from earlier calls, so give it the calls in order of entry.
 */
export function refusalFinder(
  claimedSender: ClaimedSender,
  isTransitive: boolean,
): (call: CallRecord, object?: object) => string | undefined {
  /**
   * The receivers of calls that had a full stack. Unless a rule blames the constructor for such a
   * call, the object was fully constructed by then.
   */
  const constructed = new Set<unknown>();
  const clearedSignatures = new Set<string>();
  const ids = new Map<unknown, number>();
  const idOf = (value: unknown): number => ids.get(value) ?? ids.set(value, ids.size).size - 1;

  return (call, object = claimedSender.object) => {
    const stack = stackOf(call);
    const instance = singleReceiver(object ?? claimedSender.spies[0]?.target);
    const live = claimedSender.spies.filter((spy) => spy.wasLiveAt(call.order));
    const mayBeConstructing =
      !instance || !(constructed.has(instance) || live.some(({ target }) => target === instance));
    if (stack.frames.length > 0 && stack.end !== 'hidden') constructed.add(call.receiver);

    // A loop makes many calls with the same evidence, so the rules run once for each signature.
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
    if (clearedSignatures.has(signature)) return undefined;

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
      const refusal = rule({ ...question, frameMatches, end });
      if (refusal) return refusal;
    }
    // A frame that ran on another object proves nothing about the next call: there, a frame that
    // looks the same may run on the claimed sender.
    if (!frameMatches.some((each) => each.in === 'another object'))
      clearedSignatures.add(signature);
    return undefined;
  };
}

/**
 * The object, if it is one single receiver. A prototype is not, as it stands for many instances,
 * and a class is not, as it stands for its subclasses too.
 */
function singleReceiver(object: object | undefined): object | undefined {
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
