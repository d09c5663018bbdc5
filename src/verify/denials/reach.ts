import { isBound, nameOf } from '../../language/reflection';
import { bodiesOf, hasTrait, type Code } from '../../language/source/code-of';
import type { Body } from '../../language/source/facts';
import type { SenderQuestion } from './frames';

// What the source alone tells: which of the claimed sender's code could have made a call.

export interface Question extends SenderQuestion {
  /** Whether code counts that makes the call by way of other objects. */
  readonly isTransitive: boolean;
  /** Whether the claimed sender's constructor may have been running. */
  readonly mayBeConstructing: boolean;
}

/** Such code leaves no frame if it hands the call to a timer or to an async helper. */
export function mayReachAnything(code: Code, question: Question): boolean {
  const bodies = isBound(code.fn) ? bodiesBehindBound(code, question) : (bodiesOf(code) ?? []);
  return (
    isOpaque(code, question) ||
    bodies.some(
      ({ traits }) => traits.has('handsOn') || (question.isTransitive && traits.has('calls')),
    )
  );
}

/** A bound function has no source to know its frames by, unless a method or the class shows it. */
export function isOpaque(code: Code, question: SenderQuestion): boolean {
  if (!isBound(code.fn) || bodiesBehindBound(code, question).length > 0) return false;
  return !question.claimedSender.code.some((method) => isBoundCopy(code.fn, method));
}

/** Those of `key = function () {}.bind(this)`, in a class. */
function bodiesBehindBound({ fn, key }: Code, question: SenderQuestion): Body[] {
  const bodies = bodiesOfClasses(question).filter(({ member }) => member === key);
  const isAsDeclared =
    nameOf(fn) === 'bound ' && bodies.some(({ traits }) => traits.has('isBound'));
  return isAsDeclared ? bodies.filter(({ owner }) => owner) : [];
}

function bodiesOfClasses({ claimedSender }: SenderQuestion): Body[] {
  return claimedSender.code.flatMap((code) => (code.access === 'class' ? bodiesOf(code)! : []));
}

function isBoundCopy(copy: Code['fn'], { fn }: Code): boolean {
  return !isBound(fn) && nameOf(copy) === `bound ${nameOf(fn)}`;
}

/** Whether any part of the code that can run without being the sender could make the call. */
export function couldCall(code: Code, question: Question): boolean {
  // A copy that was bound before spying runs the method past its spy.
  const isUnspied = question.unspied.some((each) => each === code || isBoundCopy(each.fn, code));
  if (isUnspied && mayReachAnything(code, question)) return true;
  if (isUnspied && code.access === 'value' && hasTrait(code.fn, 'callsFree')) return true;
  const bodies = bodiesOf(code) ?? [];
  const unseen = bodies.filter((body) => isUnspied || runsUnseen(body, code, question));
  const begun = code.access === 'class' ? begunByConstructor(bodies, question) : [];
  return withPrivatesOf([...unseen, ...begun], question).some((body) =>
    reaches(body, code, question),
  );
}

/** For code that is spied on, or that is a class. */
function runsUnseen(body: Body, code: Code, question: Question): boolean {
  if (body.kind === 'inline') return runsUnseen(body.owner!, code, question);
  if (body.kind === 'closure') return true;
  if (code.access === 'class') return question.mayBeConstructing && isConstructing(body);
  // It may have begun before the spy did.
  return !question.call.sender && (body.isAsync || body.traits.has('borrows'));
}

/** What goes on when the constructor is over: async `#private` methods, as written or lowered. */
function begunByConstructor(bodies: readonly Body[], question: Question): Body[] {
  return withPrivatesOf(bodies.filter(isConstructing), question).filter(
    (body) => body.isAsync || body.traits.has('borrows'),
  );
}

/** A class that is compiled to a function has its constructor as that function, with no key. */
export function isConstructing(body: Body): boolean {
  if (body.owner) return body.kind === 'inline' && isConstructing(body.owner);
  return body.kind === 'constructor' || !body.key;
}

/** The bodies, and the `#private` methods that they lead to. */
function withPrivatesOf(bodies: readonly Body[], question: SenderQuestion): Body[] {
  const privates = bodiesOfClasses(question).filter((body) => outermost(body).kind === 'private');
  const reached = new Set(bodies);
  for (const { names } of reached)
    for (const body of privates) if (names.has(outermost(body).key!)) reached.add(body);
  return [...reached];
}

function outermost(body: Body): Body {
  return body.owner ? outermost(body.owner) : body;
}

function reaches(
  body: Body,
  code: Code,
  { call, stack, instance, isTransitive }: Question,
): boolean {
  const { traits } = body;
  // A call of its own would have left a frame.
  const names = stack.end === 'callback' ? body.valueNames : body.names;
  if (names.has(String(call.spies[0]!.key)) || traits.has('borrows')) return true;
  // Its own object it can only reach through `this`. Another one, any function may be given.
  const isOnAnother = call.receiver !== instance && code.access === 'class';
  if (isOnAnother && traits.has(isTransitive ? 'calls' : 'callsFree')) return true;
  return traits.has('handsOn');
}
