import type { RuleBook } from '../core/answers/rules';
import type { CallRecord } from '../core/calls/call';
import { locate } from '../core/calls/call-site';
import { getRunner } from '../core/runner';
import type { Spy } from '../core/spies/spy';
import { clip, printArguments } from '../text/print-value';
import { joinSections, section, type Section } from '../verify/messages/failure';
import { diffOfArguments, nearestFirst, trailingArgumentsHint } from '../verify/messages/mismatch';

const MAX_RULES_SHOWN = 10;

/** The message for an unexpected call of a strict double or stub. */
export function describeViolation(call: CallRecord, maker: string, testCount: number): string {
  const books = (call.spies as Spy[]).map(({ stubs }) => stubs?.currentRules());
  const place = locate(call.site);
  const from = call.sender ? `, from ${call.sender.label}` : '';
  return joinSections([
    `partial-spy: A strict ${maker} got an unexpected call: ${call.label}(${printArguments(call.args)})${from}.${place ? `\nIt was made at ${place}.` : ''}`,
    ...nearestRules(books.find(Boolean), call),
    `Stub the call with when(), or make the ${maker} without { strict: true }.`,
    testCount > 1 &&
      `The call came from one of ${testCount} concurrent tests, so each of them fails.`,
  ]);
}

function nearestRules(book: RuleBook | undefined, { args }: CallRecord): Section[] {
  if (!book?.rules.length) return [];
  const context = getRunner().matcherContext();
  const rules = nearestFirst(context, book.rules, (rule) => [rule.args ?? args, args]);
  const shown = rules.slice(0, MAX_RULES_SHOWN).map((rule) => clip(book.describe(rule), 240));
  return [
    section('It matches none of these rules, nearest first', shown, rules.length - shown.length),
    diffOfArguments(context, rules[0]!.args ?? args, args),
    trailingArgumentsHint(context, rules[0]!.args ?? args, args),
  ];
}
