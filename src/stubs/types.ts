import type { AnyArgs } from '../core/calls/any-args';
import type { OrUnspied } from '../core/types/handles';
import type { AnyFunction, ArgsOf, ResolvedOf, ResultOf } from '../core/types/signatures';
import type { Matchable, MatchableArgs } from '../core/types/values';

/** What the function given to `thenAnswer` gets. */
export interface AnswerContext<F> {
  readonly args: ArgsOf<F>;
  readonly receiver: unknown;
  /** Runs the real method, with the call's arguments or with those given. */
  readonly proceed: (...args: ArgsOf<F> | []) => ResultOf<F>;
}

type OneOrMore<V> = [V] extends [never] ? [never] : undefined extends V ? V[] : [V, ...V[]];

/** Arguments are typed by position up to the first `anyArgs`, and by the parameters' union after. */
type WithAnyArgs<
  Args extends readonly unknown[],
  Any = Matchable<Args[number]> | AnyArgs,
> = Args extends readonly []
  ? [AnyArgs]
  : Args[number][] extends Args
    ? (Matchable<Args[number]> | AnyArgs)[]
    : | [AnyArgs, ...Any[]]
      | (Args extends readonly [(infer First)?, ...infer Rest]
          ? [Matchable<First>, ...WithAnyArgs<Rest, Any>]
          : never);

/** The parameters of any callback among these. A call may leave out the last ones, as Node's do with an error. */
type CallbackArgs<Arg> = unknown extends Arg
  ? unknown[]
  : Arg extends AnyFunction
    ? Partial<ArgsOf<Arg>>
    : // eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- older typings take callbacks so
      Arg extends Function
      ? unknown[]
      : never;

/** A rule in the making; what `when` returns. */
export interface Stubbing<F> {
  /**
   * Limits the rule to calls with these arguments. After an action, it starts another rule.
   *
   * @example
   * when(repo.find).calledWith(1).thenReturn(ann).calledWith(2).thenReturn(bob);
   */
  calledWith(...args: MatchableArgs<ArgsOf<F>> | WithAnyArgs<ArgsOf<F>>): Stubbing<F>;
  /**
   * Returns each value in turn.
   *
   * @example
   * when(dice.roll).thenReturn(6, 6, 1);
   */
  thenReturn(...values: OneOrMore<OrUnspied<ResultOf<F>>>): Stubbing<F>;
  /**
   * Returns a promise of each value in turn.
   *
   * @example
   * when(orders.charge).thenResolve('tx-1');
   */
  thenResolve(...values: OneOrMore<OrUnspied<ResolvedOf<F>>>): Stubbing<F>;
  /**
   * Returns a rejected promise, made only when the call comes.
   *
   * @example
   * when(orders.charge).thenReject(new Error('declined'));
   */
  thenReject(
    ...reasons: [ResolvedOf<F>] extends [never] ? [never] : [unknown, ...unknown[]]
  ): Stubbing<F>;
  /**
   * Throws each error in turn.
   *
   * @example
   * when(disk.write).thenThrow(new Error('full'));
   */
  thenThrow(...errors: [unknown, ...unknown[]]): Stubbing<F>;
  /**
   * Lets a function answer the call.
   *
   * @example
   * when(bus.send).thenAnswer(({ args, proceed }) => proceed(`#${args[0]}`));
   */
  thenAnswer(answer: (call: AnswerContext<F>) => ResultOf<F>): Stubbing<F>;
  /**
   * Calls the last function among the call's arguments, at once and with these arguments, and returns what that returns.
   *
   * @example
   * when(db.transaction).thenCallBack(db);
   * when(fs.readFile).thenCallBack(null, 'text');
   */
  thenCallBack(...args: Extract<CallbackArgs<ArgsOf<F>[number]>, unknown[]>): Stubbing<F>;
  /**
   * Runs the real method.
   *
   * @example
   * when(api.fetch).thenThrow(new Error('timeout')).thenCallReal();
   */
  thenCallReal(): Stubbing<F>;
}
