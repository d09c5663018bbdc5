import type { RuleBook } from '../handles/rules';
import { isRunnerMock, type RunnerMock } from '../record/runner';
import { listCalls } from '../report/call-lines';
import { section } from '../report/failure';
import {
  plainMocksOf,
  requireHandleOrMock,
  requireHandleOrObject,
  type Subject,
} from '../spy/subjects';
import { rulesOfMock } from '../stubs/plain-mock-rules';
import { clip } from '../text/print-value';
import { checkArity, type Check } from './matcher';

const USER = 'toHaveNoUnusedStubs()';
const MAX_RULES_SHOWN = 10;

export const toHaveNoUnusedStubs: Check = (_context, received, args) => {
  checkArity('toHaveNoUnusedStubs', args, 0, 'To check one member, pass its handle to expect().');
  const subject = isRunnerMock(received)
    ? requireHandleOrMock(received, USER)
    : requireHandleOrObject(received, USER);
  const rules = booksOf(subject, received).flatMap((book) =>
    book.rules.map((rule) => ({ book, rule })),
  );
  for (const { book, rule } of rules) book.requireAction(rule);
  const unused = rules.filter(({ rule }) => !rule.wasUsed);
  const { name, calls } = subject;
  return {
    pass: unused.length === 0,
    subject: name,
    explain() {
      const list = (heading: string, listed: typeof rules): ReturnType<typeof section> =>
        section(
          heading,
          listed.slice(0, MAX_RULES_SHOWN).map(({ book, rule }) => clip(book.describe(rule), 240)),
          listed.length - MAX_RULES_SHOWN,
        );
      if (unused.length === 0) {
        return [
          `Expected ${name} to have an unused stub, but ${rules.length > 0 ? 'each of its rules answered a call' : 'it has no when() rule'}.`,
          list('Rules', rules),
        ];
      }
      return [
        `Expected each stub of ${name} to answer a call, but ${unused.length} of ${rules.length} did not.`,
        list('Unused', unused),
        listCalls('Calls', calls) || `${name} received no call at all.`,
      ];
    },
  };
};

function booksOf({ spies, spy, object }: Subject, received: unknown): RuleBook[] {
  const mocks = object ? plainMocksOf(object).map(({ mock }) => mock) : [];
  if (!spy && !object) mocks.push(received as RunnerMock);
  return [
    ...[...spies, ...(spy?.superSpies ?? [])].map((each) => each.stubs?.currentRules()),
    ...mocks.map((mock) => rulesOfMock(mock)?.book),
  ].filter((book) => book !== undefined);
}
