import {
  classSubject,
  plainMocksOf,
  requireHandleOrMock,
  requireHandleOrObject,
  type Subject,
} from '../../attach/subjects';
import { rulesOfMock } from '../../core/answers/plain-mock-rules';
import type { Rule, RuleBook } from '../../core/answers/rules';
import { anyArgs } from '../../core/calls/any-args';
import type { CallRecord } from '../../core/calls/call';
import { callsOfPlainMock } from '../../core/calls/call-log';
import { isRunnerMock, type MatcherContext, type RunnerMock } from '../../core/runner';
import { spyOf } from '../../core/spies/handles';
import { isClass } from '../../language/source/kinds';
import { clip } from '../../text/print-value';
import { listCalls, listRanked } from '../messages/call-lines';
import { section, summary, type Section } from '../messages/failure';
import {
  diffOfArguments,
  looksDifferent,
  nearestFirst,
  trailingArgumentsHint,
} from '../messages/mismatch';
import { checkArity, type Check } from './matcher';

const MATCHER = 'toHaveNoUnusedStubs()';
const MAX_RULES_SHOWN = 10;
const MAX_RULES_EXPLAINED = 3;

/** The rules of one member, and the calls that they could have answered. */
interface StubbedMember {
  readonly book: RuleBook;
  readonly calls: readonly CallRecord[];
}

export const toHaveNoUnusedStubs: Check = (context, received, args) => {
  checkArity('toHaveNoUnusedStubs', args, 0, 'To check one member, pass its handle to expect().');
  const subject = subjectOf(received);
  const rules = stubbedMembersOf(subject, received).flatMap(({ book, calls }) =>
    book.rules.map((rule) => ({ book, rule, calls })),
  );
  for (const { book, rule } of rules) book.requireAction(rule);
  const unused = rules.filter(({ rule }) => !rule.wasUsed);
  const { name, calls } = subject;
  return {
    pass: unused.length === 0,
    subject: name,
    explain() {
      const list = (heading: string, listed: typeof rules): Section =>
        section(
          heading,
          listed.slice(0, MAX_RULES_SHOWN).map(({ book, rule }) => clip(book.describe(rule), 240)),
          listed.length - MAX_RULES_SHOWN,
        );
      if (unused.length === 0) {
        return [
          summary(
            context,
            name,
            'to have an unused stub',
            rules.length > 0 ? 'each of its rules answered a call' : 'it has no when() rule',
          ),
          list('Rules', rules),
        ];
      }
      return [
        summary(
          context,
          `each stub of ${name}`,
          'to answer a call',
          `${unused.length} of ${rules.length} did not`,
        ),
        ...unused
          .slice(0, MAX_RULES_EXPLAINED)
          .flatMap((each) => explainUnused(context, each, calls)),
        list('Also unused', unused.slice(MAX_RULES_EXPLAINED)),
        listCalls('Calls', calls) || `${name} received no call at all.`,
      ];
    },
  };
};

function subjectOf(received: unknown): Subject {
  const spy = spyOf(received);
  if (spy && isClass(spy.original)) return classSubject(spy);
  return (isRunnerMock(received) && !spy ? requireHandleOrMock : requireHandleOrObject)(
    received,
    MATCHER,
  );
}

function stubbedMembersOf(
  { spies, spy, object, name }: Subject,
  received: unknown,
): StubbedMember[] {
  const mocks = object ? plainMocksOf(object) : [];
  if (!spy && !object) mocks.push({ name, mock: received as RunnerMock, isOwn: true });
  return [
    ...[...spies, ...(spy?.gate.superSpies ?? [])].map((each) => ({
      book: each.stubs?.currentRules(),
      calls: each.calls,
    })),
    ...mocks.map((each) => ({
      book: rulesOfMock(each.mock)?.book,
      calls: callsOfPlainMock(each.mock, each.name),
    })),
  ].flatMap(({ book, calls }) => (book ? { book, calls } : []));
}

function explainUnused(
  context: MatcherContext,
  { book, rule, calls }: StubbedMember & { rule: Rule },
  all: readonly CallRecord[],
): Section[] {
  const { args = [anyArgs] } = rule;
  const [nearest] = nearestFirst(context, calls, (call) => [args, call.args]);
  const unused = section('Unused', [clip(book.describe(rule), 240)]);
  if (!nearest) return [unused];
  const isAnsweredByAnother = nearest.stubbed && !looksDifferent(context, args, nearest.args, 1);
  const heading = isAnsweredByAnother
    ? 'Another stub answered the call that it matches'
    : 'Nearest call';
  return [
    `${unused}\n${listRanked(heading, [nearest], all)}`,
    diffOfArguments(context, args, nearest.args),
    trailingArgumentsHint(context, args, nearest.args),
  ];
}
