import { isBound, nameOf } from '../../language/reflection';
import { bodiesOf, hasTrait, type Code } from '../../language/source/code-of';
import type { Body } from '../../language/source/facts';
import type { SenderQuestion } from './frames';

// Tells from the source alone which of the claimed sender's code could have made a call. The rules
// fall back on this where the stack does not show how the call began.

export interface Question extends SenderQuestion {
  /** Whether a call by way of other objects counts too, as under `{ transitive: true }`. */
  readonly isTransitive: boolean;
  /** Whether the claimed sender's constructor may have been running. */
  readonly mayBeConstructing: boolean;
}

/**
 * Whether the code could cause a call of any member: it passes `this` on, its source is unknown,
 * or, under `transitive`, it calls anything at all. Such code leaves no frame on the stack if a
 * timer or an async helper makes the call for it.
 */
export function mayReachAnything(code: Code, question: Question): boolean {
  const bodies = isBound(code.fn) ? bodiesBehindBound(code, question) : (bodiesOf(code) ?? []);
  return (
    isOpaque(code, question) ||
    bodies.some(
      ({ traits }) => traits.has('handsOn') || (question.isTransitive && traits.has('calls')),
    )
  );
}

/**
 * Whether the code is a bound function whose frames cannot be recognised. A bound function shows no
 * source, so we know it only if it is a copy of a method, or is written in the class.
 */
export function isOpaque(code: Code, question: SenderQuestion): boolean {
  if (!isBound(code.fn) || bodiesBehindBound(code, question).length > 0) return false;
  return !question.claimedSender.code.some((method) => isBoundCopy(code.fn, method));
}

/** The source of a bound function that a class declares as `key = function () {}.bind(this)`. */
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

/**
 * Whether the call could come from a part of the code that runs without being recorded as a sender.
 */
export function couldCall(code: Code, question: Question): boolean {
  // A spied method counts as not spied on if a copy was bound before spying: that copy skips the
  // spy.
  const isUnspied = question.unspied.some((each) => each === code || isBoundCopy(each.fn, code));
  if (isUnspied && mayReachAnything(code, question)) return true;
  if (isUnspied && code.access === 'value' && hasTrait(code.fn, 'callsFree')) return true;
  const bodies = bodiesOf(code) ?? [];
  const unseen = bodies.filter((body) => isUnspied || runsUnseen(body, code, question));
  const begun = code.access === 'class' ? begunByConstructor(bodies, question) : [];
  return withPrivateMethodsOf([...unseen, ...begun], question).some((body) =>
    couldReachMember(body, code, question),
  );
}

/**
 * Whether this part of a spied method, or of a class, can run without being recorded as a sender.
 */
function runsUnseen(body: Body, code: Code, question: Question): boolean {
  if (body.kind === 'inline') return runsUnseen(body.owner!, code, question);
  if (body.kind === 'closure') return true;
  if (code.access === 'class') return question.mayBeConstructing && isConstructing(body);
  // An async method, native or compiled, may have begun before it was spied on, and resumed since.
  return !question.call.sender && (body.isAsync || body.traits.has('borrows'));
}

/**
 * The code that a constructor starts and that goes on after it has returned: async `#private`
 * methods, as written or as a compiler has lowered them.
 */
function begunByConstructor(bodies: readonly Body[], question: Question): Body[] {
  return withPrivateMethodsOf(bodies.filter(isConstructing), question).filter(
    (body) => body.isAsync || body.traits.has('borrows'),
  );
}

/**
 * Whether the body runs as part of a construction. In a class that is compiled to a function, the
 * constructor is that function itself, which has no key.
 */
export function isConstructing(body: Body): boolean {
  if (body.owner) return body.kind === 'inline' && isConstructing(body.owner);
  return body.kind === 'constructor' || !body.key;
}

/** The bodies, and the `#private` methods that they lead to. */
function withPrivateMethodsOf(bodies: readonly Body[], question: SenderQuestion): Body[] {
  const privates = bodiesOfClasses(question).filter((body) => outermost(body).kind === 'private');
  const reached = new Set(bodies);
  for (const { names } of reached)
    for (const body of privates) if (names.has(outermost(body).key!)) reached.add(body);
  return [...reached];
}

function outermost(body: Body): Body {
  return body.owner ? outermost(body.owner) : body;
}

function couldReachMember(
  body: Body,
  code: Code,
  { call, stack, instance, isTransitive }: Question,
): boolean {
  const { traits } = body;
  // If a timer or a promise called the member, only code that takes the member as a value counts.
  // Code that calls the member itself would have left a frame.
  const names = stack.end === 'callback' ? body.valueNames : body.names;
  if (names.has(String(call.spies[0]!.key)) || traits.has('borrows')) return true;
  // A class reaches its own instance only through `this`. But it may reach another object through
  // any function that it calls.
  const isOnAnother = call.receiver !== instance && code.access === 'class';
  if (isOnAnother && traits.has(isTransitive ? 'calls' : 'callsFree')) return true;
  return traits.has('handsOn');
}
