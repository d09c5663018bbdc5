import { blindSpotOf, explainBlindSpot, gapIn, parentsOf } from '../../attach/objects/ancestors';
import type { ParentMethod } from '../../attach/objects/parent-methods';
import { spiedProperty } from '../../attach/objects/spied-property';
import type { CallRecord } from '../../core/calls/call';
import type { Frame } from '../../core/calls/call-site';
import type { Spy } from '../../core/spies/spy';
import { groupBy } from '../../language/collections';
import { chainOf, classNameOf, isObject } from '../../language/reflection';
import { codeIn, hasTrait, superBodiesOf, type Code } from '../../language/source/code-of';
import { mayContain } from '../../language/source/function-text';
import { misuse } from '../../text/misuse';
import { mayRunOn } from './frames';
import { bodiesAt, mayBeIn, stackOf } from './stack';

// Finds the reasons to refuse `.not.toHaveBeenCalledOnSuper()`.

/**
 * The error that says why a super call may have happened, though none was seen.
 *
 * @param countsOwnCalls whether a super call that reaches the spy's own implementation counts
 */
export function superCallRefusal(
  spy: Spy,
  parents: readonly ParentMethod[],
  countsOwnCalls: boolean,
): TypeError | undefined {
  for (const parent of parents) {
    const refusal = explainBlindSpot(
      parent,
      blindSpotOf(parent) ?? gapIn(parent) ?? unclearCallTo(parent) ?? keptBeforeSpying(parent),
    );
    if (refusal) return refusal;
  }
  return (countsOwnCalls ? subclassRefusal(spy) : undefined) ?? objectPrototypeRefusal(spy);
}

function unclearCallTo({ hadUnclearCall }: ParentMethod): string | undefined {
  return hadUnclearCall
    ? 'a call came there that may as well be through a reference taken before spying'
    : undefined;
}

function keptBeforeSpying({ home, overrider }: ParentMethod): string | undefined {
  const { target } = overrider;
  if (target === home) return undefined;
  const keeps = (code: Code): boolean =>
    code.access === 'class' &&
    superBodiesOf(code, overrider.key).some(
      (body) => body.kind === 'constructor' && body.keptSuperNames.has(String(overrider.key)),
    );
  return codeIn(chainOf(target)).some(keeps)
    ? 'the constructor bound it before the object was spied on'
    : undefined;
}

/**
 * Refuses if a recorded call may have been a super call. When a subclass neither overrides `m` nor
 * is spied on, its `super.m()` reaches the spy just as `this.m()` does.
 */
function subclassRefusal({ target, key, name, calls }: Spy): TypeError | undefined {
  for (const [receiver, own] of groupBy(calls, (call) => call.receiver)) {
    const chain = isObject(receiver) ? chainOf(receiver) : [];
    const below = chain.slice(0, Math.max(0, chain.indexOf(target)));
    if (below.some((link) => spiedProperty(link, key))) continue;
    const code = codeIn(below);
    const caller = code.find((each) =>
      own.some((call) => mayHaveCalledSuper(each, code, call, key)),
    );
    if (!caller) continue;
    const Class = classNameOf(caller.owner);
    return misuse(
      `Whether ${name} was reached through super cannot be known: ${Class} calls super.${String(key)}() without overriding it, and is not spied on.`,
      `Call spy(${Class}) too, or spy on the instance.`,
    );
  }
  return undefined;
}

function mayHaveCalledSuper(
  code: Code,
  all: readonly Code[],
  call: CallRecord,
  key: PropertyKey,
): boolean {
  const bodies = superBodiesOf(code, key);
  // A compiler may have moved the body, with its super call, to where we cannot read it.
  const isMoved = mayContain(code.fn, '.apply', '.call') && hasTrait(code.fn, 'borrows');
  if (bodies.length === 0 && !isMoved) return false;
  const frames = stackOf(call).frames;
  if (frames.length === 0) return bodies.length > 0 || code.access !== 'class';
  const isKnown = (frame: Frame): boolean => all.some((each) => bodiesAt(frame, each).length > 0);
  return frames.some(
    (frame) =>
      bodies.some((body) => mayBeIn(frame, code.fn, body)) ||
      (isMoved && mayRunOn(frame, call.receiver) && !frame.isConstructor && !isKnown(frame)),
  );
}

/**
 * Refuses if a method such as `describe()` calls `super.toString()`. `Object.prototype` is watched
 * only where the override itself may call it, so a super call from another method is not seen.
 */
function objectPrototypeRefusal(spy: Spy): TypeError | undefined {
  const { target, key, name } = spy;
  if (spy.kind !== 'member' || parentsOf(spy).length > 0 || !(key in Object.prototype))
    return undefined;
  const caller = codeIn(chainOf(target)).find((code) => superBodiesOf(code, key).length > 0);
  return (
    caller &&
    misuse(
      `Super calls of ${name} to Object cannot be seen: they come from another method than the override.`,
      'Assert on the effect of the call.',
    )
  );
}
