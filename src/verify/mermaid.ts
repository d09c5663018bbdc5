import type { CallRecord } from '../core/calls/call';
import { nameParticipants, parentsAmong, participantOf, printCall } from './messages/call-tree';

/** A sequence diagram of the calls, in order of entry. */
export function printSequenceDiagram(calls: readonly CallRecord[]): string {
  const actors = nameParticipants(calls.map(participantOf));
  // Generated ids, so that no name can be taken for a keyword.
  const ids = new Map<unknown, string>();
  const lines = ['sequenceDiagram', '  participant p0 as caller'];
  for (const actor of new Set(calls.map(participantOf))) {
    const id = `p${ids.size + 1}`;
    ids.set(actor, id);
    lines.push(`  participant ${id} as ${escapeText(actors.get(actor)!.label)}`);
  }
  for (const [call, parent] of parentsAmong(calls)) {
    const from = parent ? ids.get(participantOf(parent)) : 'p0';
    lines.push(`  ${from}->>${ids.get(participantOf(call))}: ${escapeText(printCall(call))}`);
  }
  return lines.join('\n');
}

/** Writes as an entity every character that is not known to mean nothing to Mermaid or to HTML. */
function escapeText(text: string): string {
  return text.replace(/[^\p{L}\p{N} ().,_[\]…-]/gu, (character) => `#${character.codePointAt(0)};`);
}
