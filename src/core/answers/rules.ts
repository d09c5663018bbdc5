import { misuse } from '../../text/misuse';
import { printArguments } from '../../text/print-value';
import type { CallSite } from '../calls/call';
import { locate } from '../calls/call-site';
import { argumentsMatch } from '../calls/match-arguments';
import { noteUnmatched } from '../journal';
import { getRunner } from '../runner';
import type { Answer, Invocation, Stub } from './answer';

/** One answer of a `when` rule. */
export type Action = ((invocation: Invocation, args: unknown[]) => unknown) | 'real';

export interface Rule {
  /** Undefined for a rule that takes any call. */
  readonly args: readonly unknown[] | undefined;
  readonly actions: Action[];
  /** How many of the actions have been taken. */
  taken: number;
  wasUsed: boolean;
  readonly site: CallSite | undefined;
}

/** The `when` rules of one handle or plain mock, oldest first. */
export class RuleBook implements Stub {
  readonly rules: Rule[] = [];
  private isMatching = false;

  constructor(readonly memberName: string) {}

  add(args: readonly unknown[] | undefined, site: CallSite | undefined): Rule {
    const rule: Rule = {
      args,
      actions: [],
      taken: 0,
      wasUsed: false,
      site,
    };
    this.rules.push(rule);
    return rule;
  }

  withdraw(rule: Rule): void {
    if (this.has(rule)) this.rules.splice(this.rules.lastIndexOf(rule), 1);
  }

  /** Queues actions. If the rule was withdrawn for having none, it is added again. */
  extend(rule: Rule, actions: readonly Action[]): void {
    if (!this.has(rule)) this.rules.push(rule);
    rule.actions.push(...actions);
  }

  private has(rule: Rule): boolean {
    return this.rules.lastIndexOf(rule) >= 0;
  }

  answerFor(invocation: Invocation, args: unknown[]): Answer | undefined {
    const rule = this.ruleFor(args);
    if (!rule && !invocation.isInsideOurs)
      noteUnmatched(this, { args: invocation.call?.args ?? args, call: invocation.call });
    if (!rule) return undefined;
    this.requireAction(rule);
    const action = rule.actions[Math.min(rule.taken, rule.actions.length - 1)]!;
    rule.wasUsed = true;
    // A comparison that reads a stubbed getter must not use up what the code under test is to get.
    if (!invocation.isInsideOurs) rule.taken++;
    if (action === 'real') return action;
    invocation.call?.markStubbed(true);
    return () => action(invocation, args);
  }

  private ruleFor(args: readonly unknown[]): Rule | undefined {
    const bare = (): Rule | undefined => this.rules.findLast((each) => !each.args);
    // A matcher in `calledWith` may call this very member. That call skips such rules, or matching would never end.
    if (this.isMatching) return bare();
    this.isMatching = true;
    try {
      const matches = (rule: Rule): boolean =>
        rule.args !== undefined && argumentsMatch(getRunner().matcherContext(), args, rule.args);
      return this.rules.findLast(matches) ?? bare();
    } finally {
      this.isMatching = false;
    }
  }

  requireAction(rule: Rule): void {
    if (rule.actions.length > 0) return;
    throw misuse(
      `The rule ${this.describe(rule)} has no action.`,
      'End it with an action, such as thenReturn, thenResolve, thenThrow or thenAnswer.',
    );
  }

  describe({ args, site }: Rule): string {
    const place = locate(site);
    return `when(${this.memberName})${args ? `.calledWith(${printArguments(args)})` : ''}${place ? ` (${place})` : ''}`;
  }
}
