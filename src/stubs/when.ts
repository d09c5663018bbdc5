import { notASpy, spyBehind } from '../attach/subjects';
import { callReal, noteHandedOn, throughCallback } from '../core/answers/answer';
import { openRulesOfMock } from '../core/answers/plain-mock-rules';
import type { Action, Rule, RuleBook } from '../core/answers/rules';
import { isThen, settle } from '../core/answers/then';
import { captureCallSite, FRAMES_OF_A_RULE } from '../core/calls/call-site';
import { getRunner, isRunnerMock } from '../core/runner';
import type { AnyFunction, ClassOf } from '../core/types/signatures';
import { intrinsics } from '../language/intrinsics';
import { quietly } from '../language/quiet';
import { isFunction, type Callable } from '../language/reflection';
import { describeValue, misuse } from '../text/misuse';
import { printArguments } from '../text/print-value';
import type { Stubbing } from './types';

interface StubTarget {
  readonly book: RuleBook;
  readonly hasReal: boolean;
  /** Whether the member is the `then` of a promise-like object, which answers through its callbacks. */
  readonly isThenMethod: boolean;
}

/**
 * Stubs a handle or a plain mock. Actions queue, and the last one repeats. A rule with `calledWith`
 * beats one without; among equals the newest wins; a call that no rule matches runs the real method.
 *
 * @example
 * when(repo.find).thenReturn(first, second);
 * when(repo.find).calledWith(7).thenThrow(new Error('gone')).thenCallReal();
 */
export function when<F extends AnyFunction | ClassOf<unknown>>(handle: F): Stubbing<F>;
/**
 * Stubs an optional method.
 *
 * @example
 * when(mock<Plugin>().start).thenReturn(true);
 */
export function when<F extends AnyFunction>(handle: F | undefined): Stubbing<F>;
export function when(handle: unknown): unknown {
  return quietly(() => {
    const target = open(handle);
    return chainFor(target, target.book.add(undefined, captureCallSite(when, FRAMES_OF_A_RULE)));
  });
}

function open(handle: unknown): StubTarget {
  getRunner();
  const spy = spyBehind(handle);
  if (spy?.gate.isActive()) {
    const book = spy.openStubs().openRules(spy.name);
    return { book, hasReal: spy.gate.hasReal, isThenMethod: isThen(spy) };
  }
  if (spy) {
    throw misuse(
      `when() got ${spy.name}, whose spy was already restored.`,
      'Spy on it again, and read the new handle from the object.',
    );
  }
  if (!isRunnerMock(handle))
    throw notASpy(handle, 'when()', 'a handle (a spied member) or a mock function');
  const { book, takeover } = openRulesOfMock(handle);
  return { book, hasReal: takeover.hasReal, isThenMethod: false };
}

function chainFor(target: StubTarget, rule: Rule): object {
  const { book, hasReal } = target;
  // Check an action's arguments inside `actions`, so that a refusal leaves no empty rule.
  const queue = (actions: () => Action[]): object => {
    quietly(() => {
      // The rule is taken out first, so that no empty rule stays behind if the action is refused.
      if (rule.actions.length === 0) book.withdraw(rule);
      book.extend(rule, actions());
    });
    return chain;
  };
  // Queues one action for each value. With no values, it queues one for `undefined`.
  const each = (values: unknown[], run: (value: unknown, args: unknown[]) => unknown): object =>
    queue(() =>
      (values.length > 0 ? values : [undefined]).map(
        (value) => (_invocation, args) => run(value, args),
      ),
    );
  const eachPromise = (values: unknown[], how: 'resolve' | 'reject'): object =>
    each(values, (value, args) =>
      quietly(() =>
        target.isThenMethod ? settle(Promise[how](value), args) : Promise[how](value),
      ),
    );
  const withoutReal = (apiName: string): TypeError =>
    misuse(
      `${apiName} cannot run ${book.memberName}: there is no real method behind it.`,
      'Make the double with mock(Class), give the mock function an implementation, or use thenAnswer or thenReturn.',
    );

  let hasBranched = false;
  function calledWith(...args: unknown[]): object {
    return quietly(() => {
      // `when(handle)` has begun a rule for any arguments. It is dropped here, unless it has an action already.
      if (rule.args) book.requireAction(rule);
      else if (rule.actions.length === 0) book.withdraw(rule);
      // Straight after `when`, the stack of that call serves for this rule too, which saves capturing another.
      const isFirst = !rule.args && rule.actions.length === 0 && !hasBranched;
      hasBranched = true;
      return chainFor(
        target,
        book.add(args, isFirst ? rule.site : captureCallSite(calledWith, FRAMES_OF_A_RULE)),
      );
    });
  }

  const chain = {
    calledWith,
    thenReturn: (...values: unknown[]) => each(values, (value) => value),
    thenResolve: (...values: unknown[]) => eachPromise(values, 'resolve'),
    thenReject: (...reasons: unknown[]) => eachPromise(reasons, 'reject'),
    thenThrow: (...errors: unknown[]) =>
      each(errors, (error) => {
        throw error;
      }),
    thenAnswer: (answer: unknown) =>
      queue(() => [answerWith(answer, hasReal ? undefined : () => withoutReal('proceed()'))]),
    thenCallBack: (...values: unknown[]) => queue(() => [callBackWith(values, book)]),
    thenCallReal: () =>
      queue(() => {
        if (!hasReal) throw withoutReal('thenCallReal()');
        return ['real'];
      }),
  } satisfies Record<keyof Stubbing<unknown>, unknown>;
  return chain;
}

function callBackWith(values: unknown[], book: RuleBook): Action {
  return (invocation, args) => {
    const { promisified } = invocation;
    const run = (callback: Callable): unknown => intrinsics.apply(callback, undefined, values);
    if (promisified) return throughCallback(promisified, run, () => true);
    const callback = quietly(() => args.findLast(isFunction));
    if (!callback)
      throw quietly(() =>
        misuse(
          `thenCallBack() found no function among the arguments of ${book.memberName}(${printArguments(args)}).`,
          'Limit the rule with calledWith(), or use thenAnswer() for a callback that lies inside an argument.',
        ),
      );
    noteHandedOn(invocation);
    return run(callback);
  };
}

function answerWith(answer: unknown, refuse: (() => Error) | undefined): Action {
  if (!isFunction(answer)) {
    throw misuse(
      `thenAnswer() takes a function, but got ${describeValue(answer)}.`,
      'For a fixed value, use thenReturn().',
    );
  }
  return (invocation, args) => {
    const { call, self, promisified } = invocation;
    const run = (callback?: Callable, onTaken?: () => void): unknown => {
      const proceed = (...given: unknown[]): unknown => {
        if (refuse) throw quietly(refuse);
        if (callback && given.at(-1) === callback) given.pop();
        return callReal(invocation, given.length > 0 ? given : args);
      };
      // The answer gets a copy of the arguments, so that it cannot change the record of the call.
      const copy = quietly(() => args.slice());
      const get = (): unknown => (onTaken!(), callback);
      if (callback)
        Object.defineProperty(copy, args.length, { get, enumerable: true, configurable: true });
      return answer({
        get args(): unknown[] {
          invocation.mayCallBack = true;
          return copy;
        },
        receiver: call ? call.receiver : self,
        proceed,
      });
    };
    if (!promisified) return run();
    let wasTaken = false;
    return throughCallback(
      promisified,
      (callback) => run(callback, () => (wasTaken = true)),
      (returned) => wasTaken && returned === undefined,
    );
  };
}
