import { objectSubject, requireHandleOrObject } from '../attach/subjects';
import { mergeCalls, type CallRecord } from '../core/calls/call';
import { getRunner } from '../core/runner';
import { allTargets, isFormerTarget } from '../core/targets';
import { quietly } from '../language/quiet';
import { isObject } from '../language/reflection';
import { checkOptions, describeValue, misuse } from '../text/misuse';
import { printSequenceDiagram } from './mermaid';
import {
  indentation,
  nameParticipants,
  participantOf,
  printCall,
  treeOf,
} from './messages/call-tree';

/** The last argument of `trace`. */
export interface TraceOptions {
  /** An indented tree, which is the default, or a Mermaid sequence diagram. */
  format?: 'text' | 'mermaid';
}

/**
 * Returns the call tree of these handles, objects and classes, or of all that are spied on. The
 * text is the same on both runners and is meant for snapshots.
 *
 * @example
 * expect(trace(orders)).toMatchInlineSnapshot();
 * console.log(trace(orders, db, { format: 'mermaid' }));
 */
export function trace(...targets: [...object[], TraceOptions] | object[]): string {
  return quietly(() => {
    getRunner();
    const last = targets.at(-1);
    const { format = 'text' } = isOptions(last) ? checkedOptions(targets.pop()) : {};
    const calls = mergeCalls(
      targets.length > 0
        ? targets.flatMap(callsOfTarget)
        : allTargets().map((target) => objectSubject(target)?.calls ?? []),
    );
    return format === 'mermaid' ? printSequenceDiagram(calls) : printTree(calls);
  });
}

function isOptions(value: unknown): boolean {
  if (!isObject(value) || typeof value === 'function' || isFormerTarget(value)) return false;
  // Only `{}` and an object with `format` are options. Any other object that is not spied on is the
  // user's mistake, and must get the error for that.
  return (
    !objectSubject(value) &&
    ('format' in value ||
      (Reflect.ownKeys(value).length === 0 &&
        Reflect.getPrototypeOf(Reflect.getPrototypeOf(value) ?? {}) === null))
  );
}

function checkedOptions(options: unknown): TraceOptions {
  checkOptions('trace()', options, ['format']);
  const { format } = options as { format?: unknown };
  if (format === undefined || format === 'text' || format === 'mermaid')
    return options as TraceOptions;
  throw misuse(
    `trace() has no format ${describeValue(format)}.`,
    "The formats are 'text' and 'mermaid'.",
  );
}

function callsOfTarget(target: object): (readonly CallRecord[])[] {
  const { calls, spy } = requireHandleOrObject(target, 'trace()');
  return [calls, ...(spy?.gate.superSpies ?? []).map((superSpy) => superSpy.calls)];
}

function printTree(calls: readonly CallRecord[]): string {
  const participants = nameParticipants(calls.map(participantOf));
  return treeOf(calls)
    .map(({ call, depth }) => {
      const { label, isNumbered } = participants.get(participantOf(call))!;
      return `${indentation(depth)}${printCall(call)}${isNumbered ? ` [on ${label}]` : ''}`;
    })
    .join('\n');
}
