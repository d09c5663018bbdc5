import { boundThroughGates } from '../handles/property-gate';
import type { Spy } from '../handles/spy';
import {
  classOfPrototype,
  isBound,
  isFunction,
  nameOf,
  type Callable,
} from '../language/reflection';
import { isMemberSpy } from '../members/member-spy';
import { originalDescriptor } from '../members/spied-property';
import type { CallRecord, Witness } from '../record/call';
import type { Frame } from '../record/call-site';
import { bodiesOf, hasTrait, type Code } from '../source/code-of';
import type { Body } from '../source/facts';
import { factsOf, mayContain } from '../source/function-text';
import { memberName } from '../text/names';
import { printValue } from '../text/print-value';
import { moduleOf } from '../transformed/namespaces';
import { evidenceFor, mayBeIn, mayBeInCode, mayRunOn } from './evidence';

const IN_SENDER = Symbol('the frame is the sender');

/**
 * The code of an object or of one member. Any of it may have made a call without showing as its
 * sender: what is not spied on, a constructor, a callback, a reference taken before spying.
 */
export class UnseenCode {
  /** The receivers of calls that were seen to come from outside: they were fully made by then. */
  private readonly constructed = new Set<unknown>();
  private readonly bySource = new Map<string, Code | undefined>();

  /**
   * @param spies those that may see calls of the code
   * @param object whose code it is, if all of that counts
   * @param isTransitive whether code counts that makes the call by way of other objects
   */
  constructor(
    private readonly code: readonly Code[],
    private readonly spies: readonly Spy[],
    private readonly object: object | undefined,
    private readonly isTransitive = false,
  ) {}

  /** Why the code may have made that call, if it may. */
  doubt(call: CallRecord): string | undefined {
    const evidence = evidenceFor(call);
    for (const frame of evidence?.frames ?? []) {
      const doubt = this.doubtAt(frame, call);
      // What lies below the sender's own frame has called the sender, and not the member.
      if (doubt === IN_SENDER) break;
      if (doubt) return doubt;
    }
    if (evidence) this.constructed.add(call.receiver);
    if (evidence?.isComplete && evidence.frames.length === 0) return undefined;
    // What follows asks the source, whose answer is the same for all calls of a kind.
    const key = String(call.spies[0]?.key);
    const mayBeConstructing =
      !this.constructed.has(call.receiver) &&
      call.spies.every(({ target }) => target !== call.receiver);
    const era = this.spies.filter((spy) => spy.wasLiveAt(call.order)).length;
    const kind = [key, evidence?.isComplete, !call.sender, mayBeConstructing, era].join();
    if (!this.bySource.has(kind)) {
      const mayCall = (code: Code): boolean =>
        evidence
          ? !this.isSeen(code, call) &&
            (evidence.isComplete ? this.isOpaque(code) : this.mayReachAnything(code))
          : this.mayCall(code, call, mayBeConstructing);
      this.bySource.set(kind, this.code.find(mayCall));
    }
    const suspect = this.bySource.get(kind);
    return (
      suspect &&
      this.explain(
        suspect,
        call,
        evidence ? '' : ' That call has no site to tell by, as only the first ones have.',
      )
    );
  }

  private doubtAt(frame: Frame, call: CallRecord): string | typeof IN_SENDER | undefined {
    const holds = (code: Code): boolean => mayBeInCode(frame, code);
    const unspied = this.code.find((code) => !this.isSeen(code, call) && holds(code));
    if (unspied) return this.explain(unspied, call);
    const { sender } = call;
    if (sender && this.isInSender(frame, sender)) return IN_SENDER;

    const classes = this.code.filter(({ access }) => access === 'class');
    const isAnonymous = ({ fn }: Code): boolean => nameOf(fn) === '(anonymous)';
    const constructing =
      frame.isConstructor &&
      classes.find((code) => nameOf(code.fn) === frame.name || isAnonymous(code));
    if (constructing) return constructorDoubt(constructing);
    // The frame of the constructor follows, and tells whose fields these are.
    if (frame.name.includes('_initializer')) return undefined;
    // A compiler may have moved a function to where we cannot read it, but it keeps its `this`.
    const movesItsBody = (fn: Callable): boolean => hasTrait(fn, 'borrows');
    const mayBeSender =
      !!sender && mayRunOn(frame, sender.receiver) && codeOfCall(sender).some(movesItsBody);
    // On one long line, a function without a name looks like many another.
    const isDistinct = (body: Body): boolean =>
      !mayBeSender || !body.owner || body.column !== undefined;
    const surelyHolds = (code: Code): boolean =>
      !!bodiesOf(code)?.some((body) => isDistinct(body) && mayBeIn(frame, code.fn, body));
    const other =
      this.code.findLast((code) => code.access !== 'class' && surelyHolds(code)) ??
      classes.find(surelyHolds);
    if (other) return this.explain(other, call);
    if (mayBeSender) return IN_SENDER;

    const owner =
      this.object ??
      (this.code.some(({ fn }) => movesItsBody(fn)) ? this.spies[0]?.target : undefined);
    if (
      !mayRunOn(frame, owner) &&
      !(owner && classOfPrototype(owner) && mayRunOn(frame, call.receiver))
    )
      return undefined;

    return `Code that runs on a ${frame.typeName}, and is not spied on, may have made the call. ${BY_COUNT}`;
  }

  private isInSender(frame: Frame, sender: CallRecord): boolean {
    // The class's source has the method as written, under a decorator or behind the transform.
    const isAsWritten = (code: Code): boolean =>
      code.access === 'class' &&
      bodiesOf(code)!.some(
        (body) => body.member === sender.spies[0]!.key && mayBeIn(frame, code.fn, body),
      );
    const holds = (fn: Callable): boolean =>
      factsOf(fn)?.bodies.some((body) => mayBeIn(frame, fn, body)) ?? false;
    return codeOfCall(sender).some(holds) || this.code.some(isAsWritten);
  }

  /** Whether its ordinary calls were recorded at the time. A class is no call, and is dealt with apart. */
  private isSeen({ fn, access }: Code, { order }: CallRecord): boolean {
    if (access === 'class' || boundThroughGates.copies.has(fn)) return true;
    return this.spies.some((spy) => spy.wasLiveAt(order) && functionsSeenBy(spy).includes(fn));
  }

  /** Such code leaves no frame if it hands the call to a timer or to an async helper. */
  private mayReachAnything(code: Code): boolean {
    const { fn } = code;
    return (
      this.isOpaque(code) || hasTrait(fn, 'handsOn') || (this.isTransitive && hasTrait(fn, 'calls'))
    );
  }

  /** A bound function has no source to know its frames by, unless it is a copy of a method. */
  private isOpaque({ fn }: Code): boolean {
    return (
      isBound(fn) &&
      !this.code.some((code) => !isBound(code.fn) && `bound ${nameOf(code.fn)}` === nameOf(fn))
    );
  }

  private mayCall(code: Code, call: CallRecord, mayBeConstructing: boolean): boolean {
    const key = call.spies[0]!.key;
    const isSeen = this.isSeen(code, call) && !this.hasEarlyCopy(code, call);
    if (
      !isSeen &&
      (this.mayReachAnything(code) || (code.access === 'value' && hasTrait(code.fn, 'callsFree')))
    )
      return true;
    if (isSeen && code.access !== 'class' && !mayContain(code.fn, String(key), 'this'))
      return false;
    const runsUnseen = (body: Body): boolean => {
      if (body.kind === 'inline') return runsUnseen(body.owner!);
      if (body.kind === 'closure') return true;
      if (code.access !== 'class')
        return !isSeen || ((body.isAsync || body.traits.has('borrows')) && !call.sender);
      return mayBeConstructing && (body.kind === 'constructor' || !body.key);
    };
    const privates = this.code
      .flatMap((each) => (each.access === 'class' ? bodiesOf(each)! : []))
      .filter((body) => outermost(body).kind === 'private');
    const reached = new Set(bodiesOf(code)?.filter(runsUnseen));
    for (const body of reached) {
      const isOpen =
        body.traits.has('borrows') ||
        (body.traits.has('handsOn') &&
          (code.access === 'class' || body.kind === 'closure' || body.isAsync));
      if (
        isOpen ||
        body.names.has(String(key)) ||
        (typeof key === 'symbol' && body.traits.has('handsOn'))
      )
        return true;
      for (const each of privates) if (body.names.has(outermost(each).key!)) reached.add(each);
    }
    return false;
  }

  /** A field holds a copy of it that was bound before spying, and is not spied on itself. */
  private hasEarlyCopy({ fn }: Code, call: CallRecord): boolean {
    const name = `bound ${nameOf(fn)}`;
    return this.code.some((code) => nameOf(code.fn) === name && !this.isSeen(code, call));
  }

  private explain(code: Code, call: CallRecord, aside = ''): string {
    const { owner, key, access } = code;
    if (access === 'class') {
      return `The constructor of ${nameOf(code.fn)}, a #private method or a callback in it may have made the call, and those are no senders.${aside} ${BY_COUNT}`;
    }
    const name = moduleOf(owner)?.actor === owner ? String(key) : memberName(owner, key, access);
    if (this.isSeen(code, call)) {
      return `${name} may have made the call unseen: in a callback, through a reference taken before spying, or in a run that began before.${aside} ${BY_COUNT}`;
    }
    if (this.spies.some((spy) => functionsSeenBy(spy).includes(code.fn)))
      return `${name} may have made the call, and was not spied on at the time.${aside} Spy on it before the code runs, and until the assertion.`;
    const remedy =
      access === 'value'
        ? 'Spy on the whole object with spy(), or on that method too.'
        : `Add spyOn(object, ${printValue(key)}, '${access}').`;
    return `${name} may have made the call, and is not spied on.${aside} ${remedy}`;
  }
}

const BY_COUNT =
  'Clear the handle with mockClear() once that code has run, or assert on the number of calls.';

function constructorDoubt({ fn }: Code): string {
  return `The constructor of ${nameOf(fn)} made a call, and a constructor is no sender. ${BY_COUNT}`;
}

function outermost(body: Body): Body {
  return body.owner ? outermost(body.owner) : body;
}

/** The real functions whose calls the spy records: its own, and those of the parents that it hears. */
function functionsSeenBy(spy: Spy): Callable[] {
  const parents = isMemberSpy(spy) ? spy.parents.flatMap(({ real }) => real ?? []) : [];
  return [...functionsRunBy(spy), ...parents];
}

/** A bound copy runs the method of the class. */
export function functionsRunBy({ original, owner, key, access }: Witness): Callable[] {
  const declared: unknown = isBound(original) && originalDescriptor(owner, key)?.[access];
  return isFunction(declared) ? [original, declared] : [original];
}

function codeOfCall({ spies }: CallRecord): Callable[] {
  return spies.flatMap(functionsRunBy);
}
