import { moduleOfClass } from '../attach/modules/constructions';
import { interceptorOf } from '../attach/modules/loaded/interceptor';
import { copiesOf, type Module } from '../attach/modules/loaded/registry';
import { allSpies } from '../attach/subjects';
import type { RuleBook } from '../core/answers/rules';
import { anyArgs } from '../core/calls/any-args';
import type { CallRecord, CallSite } from '../core/calls/call';
import { locate } from '../core/calls/call-site';
import { argumentsMatch } from '../core/calls/match-arguments';
import type { Journal, UnmatchedCall } from '../core/journal';
import { getRunner } from '../core/runner';
import { isProxy } from '../core/slots/reactive';
import { allTargets, doubleOf } from '../core/targets';
import { normalPath } from '../language/paths';
import { clip, printArguments, printValue } from '../text/print-value';
import { Comparison } from './messages/comparison';
import { nearestFirst, trailingArgumentsHint } from './messages/mismatch';

// A stub that answers `undefined`, or a rule that misses, shows up far from its cause. These notes
// go into the report of a failed test, whatever has failed it. One that may not help is left out.

const MAX_NOTES = 3;
const MAX_ARGUMENTS = 160;
const MAX_STEPS = 100_000;

export function explainFailure(error: unknown, journal: Journal): string[] {
  const { name, message, stack } = Object(error) as Partial<Record<string, unknown>>;
  const text =
    name === 'TypeError' && typeof message === 'string' && !message.startsWith('partial-spy:')
      ? message
      : '';
  const missed = missedRules(journal);
  const explained = new Set(missed.map(({ call }) => call));
  const defaults = isAboutUndefined(text) ? lastDefaults(journal, String(stack)) : [];
  return [
    ...misusedDoubles(text, journal),
    ...reloadedModules(journal),
    ...missed.map(({ note }) => note),
    ...defaults
      .filter((call) => !explained.has(call))
      .map(
        (call) =>
          `${describe(call.label, call.args, call.site)} ${call.result.value === undefined ? 'returned undefined' : 'gave an instance with no fields'}, as it is stubbed and no rule answered it.`,
      ),
  ].slice(0, MAX_NOTES);
}

/** The engine does not always name the value that is not iterable, but it does if that is another one. */
function isAboutUndefined(message: string): boolean {
  return /\bundefined\b|^(?!object |number |boolean |function ).* is not (async )?iterable/.test(
    message,
  );
}

function describe(name: string, args: readonly unknown[], site: CallSite | undefined): string {
  const place = locate(site);
  return `${name}(${clip(printArguments(args), MAX_ARGUMENTS)})${place ? ` at ${place}` : ''}`;
}

/** For each handle with an unused `calledWith`: the call that came nearest to it. The latest handle is first. */
function missedRules({
  unmatched,
  defaults,
}: Journal): { call: CallRecord | undefined; note: string }[] {
  return ([...unmatched] as [RuleBook, UnmatchedCall[]][]).reverse().flatMap(([book, calls]) => {
    const unused = book.rules.filter(({ args, wasUsed }) => args && !wasUsed).slice(-10);
    const pairs = calls.toReversed().flatMap((call) => unused.map((rule) => ({ ...call, rule })));
    if (pairs.length === 0) return [];
    const context = getRunner().matcherContext();
    const { args, call, rule } = nearestFirst(context, pairs, (each) => [
      each.rule.args!,
      each.args,
    ])[0]!;
    const gaveNothing =
      call && (defaults.includes(call) || (call.stubbed && call.result.value === undefined));
    let outcome = 'matched no rule';
    if (gaveNothing && call.result.type === 'return')
      outcome = 'returned undefined, as no rule matched';
    else if (call && !call.stubbed && !defaults.includes(call))
      outcome = 'ran the real code, as no rule matched';
    const lines = [
      `${describe(call?.label ?? book.memberName, args, call?.site)} ${outcome}.`,
      `  The unused rule ${describe('calledWith', rule.args!, rule.site)} is the nearest.`,
    ];
    const hint =
      trailingArgumentsHint(context, rule.args!, args) || hiddenDifference(rule.args!, args);
    return { call, note: [...lines, ...(hint ? [`  ${hint}`] : [])].join('\n') };
  });
}

/** For arguments that are printed alike: they differ further down, or they were changed after the call. */
function hiddenDifference(
  expected: readonly unknown[],
  actual: readonly unknown[],
): string | undefined {
  const context = getRunner().matcherContext();
  if (argumentsMatch(context, actual, expected))
    return 'An argument has been changed since. To see it as it was, use the option snapshotArgs.';
  const difference = new Comparison(context, MAX_STEPS).firstDifference(expected, actual);
  const isCut = [expected, actual].some((args) =>
    clip(printArguments(args), MAX_ARGUMENTS).includes('…'),
  );
  if (!difference || !isCut || expected.includes(anyArgs)) return undefined;
  const [index, ...keys] = difference.path;
  const [wanted, given] = [difference.expected, difference.actual].map((value) =>
    clip(printValue(value), MAX_ARGUMENTS),
  );
  return `They differ in argument ${Number(index) + 1}${keys.length > 0 ? `, at ${keys.join('.')}` : ''}: the rule has ${wanted}, and the call ${given}.`;
}

/** One for each member, the latest first. Where the error came from a file that made some, only those. */
function lastDefaults({ defaults }: Journal, stack: string): CallRecord[] {
  const latest = [...new Map(defaults.map((call) => [call.spies[0], call])).values()].sort(
    (a, b) => b.order - a.order,
  );
  const frame = /\n\s+at .*/.exec(stack)?.[0].replaceAll('\\', '/') ?? '';
  const wasMadeIn = (text: string, call: CallRecord): boolean => {
    const file = locate(call.site)?.replace(/\d+$/, '');
    return !!file && text.includes(file);
  };
  const near = latest.slice(0, 20).filter((call) => wasMadeIn(frame, call));
  // A call in the spec itself is no likely cause of an error in other code.
  const spec = `${normalPath(getRunner().specFile() ?? '')}:`;
  return near.length > 0 ? near : latest.slice(0, 20).filter((call) => !wasMadeIn(spec, call));
}

function reloadedModules({ reloaded }: Journal): string[] {
  if (reloaded.length === 0) return [];
  const spied = new Set(
    allSpies()
      .filter(({ isLive }) => isLive)
      .map(({ original }) => interceptorOf(original)?.module ?? moduleOfClass(original)),
  );
  const names = (reloaded as Module[])
    .filter(
      (module) =>
        !module.isTest && !spied.has(module) && copiesOf(module).some((copy) => spied.has(copy)),
    )
    .map(({ label }) => label);
  if (names.length === 0) return [];
  const [verb, copy] =
    new Set(names).size > 1 ? ['were', 'those copies are'] : ['was', 'that copy is'];
  return [
    `${[...new Set(names)].join(', ')} ${verb} loaded anew in this test, as after resetModules, and ${copy} real.\n  The spies are on an earlier copy. Import the module after the reset, and spy on that.`,
  ];
}

function misusedDoubles(message: string, { missingMember: missing }: Journal): string[] {
  const isOfMissing =
    missing &&
    (message.includes(`.${missing.key} is not a function`) ||
      message.startsWith('Cannot read properties of undefined'));
  if (isOfMissing) return [missing.hint];
  const isUnused = (object: object): boolean =>
    doubleOf(object)?.gates.length === 0 && isProxy(object) === true;
  return /^[\w$]+ is not a function/.test(message) && allTargets().some(isUnused)
    ? [
        'mock<T>() gives an object, which cannot be called. For a double of a function, use stub<F>().',
      ]
    : [];
}
