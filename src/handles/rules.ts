import type { Callable } from '../language/reflection';
import type { CallRecord } from '../record/call';
import { captureCallSite, locate, type CallSite } from '../record/call-site';
import { argumentsMatch } from '../record/match-arguments';
import { getRunner } from '../record/runner';
import { misuse } from '../text/misuse';
import { printArguments } from '../text/print-value';

/** A call that is being answered. */
export interface Invocation {
  readonly call: CallRecord;
  readonly self: unknown;
  readonly newTarget: Callable | undefined;
  callReal(args: unknown[]): unknown;
}

/** One answer of a `when` rule. */
export interface Action {
  readonly isReal?: boolean;
  run(invocation: Pick<Invocation, 'callReal'>, receiver: unknown, args: unknown[]): unknown;
}

export interface Rule {
  /** Undefined for a rule that takes any call. */
  readonly args: readonly unknown[] | undefined;
  readonly actions: Action[];
  /** How many of the actions have been taken. */
  taken: number;
  readonly site: CallSite | undefined;
}

/** The `when` rules of one handle or plain mock, oldest first. */
export class RuleBook {
  readonly rules: Rule[] = [];

  constructor(readonly memberName: string) {}

  /** @param entry the function that the user called, for the rule's file and line */
  add(args: readonly unknown[] | undefined, entry: object): Rule {
    const rule: Rule = { args, actions: [], taken: 0, site: captureCallSite(entry) };
    this.rules.push(rule);
    return rule;
  }

  withdraw(rule: Rule): void {
    if (this.has(rule)) this.rules.splice(this.rules.lastIndexOf(rule), 1);
  }

  /** Queues actions, and takes the rule back if it was withdrawn. */
  extend(rule: Rule, actions: readonly Action[]): void {
    if (!this.has(rule)) this.rules.push(rule);
    rule.actions.push(...actions);
  }

  private has(rule: Rule): boolean {
    return this.rules.lastIndexOf(rule) >= 0;
  }

  take(args: readonly unknown[]): Action | undefined {
    const rule =
      this.rules.findLast(
        (each) => each.args && argumentsMatch(getRunner().matcherContext(), args, each.args),
      ) ?? this.rules.findLast((each) => !each.args);
    if (!rule) return undefined;
    this.requireAction(rule);
    rule.taken = Math.min(rule.taken + 1, rule.actions.length);
    return rule.actions[rule.taken - 1];
  }

  requireAction(rule: Rule): void {
    if (rule.actions.length > 0) return;
    throw misuse(
      `The rule ${this.describe(rule)} has no action.`,
      'End it with thenReturn, thenResolve, thenReject, thenThrow, thenAnswer or thenCallReal.',
    );
  }

  describe({ args, site }: Rule): string {
    const place = locate(site);
    return `when(${this.memberName})${args ? `.calledWith(${printArguments(args)})` : ''}${place ? ` (${place})` : ''}`;
  }
}
