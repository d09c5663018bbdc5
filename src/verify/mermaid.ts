import type { CallRecord } from '../core/calls/call';
import { nameParticipants, parentsAmong, participantOf, printCall } from './messages/call-tree';

/** A sequence diagram of the calls, in order of entry. */
export function printSequenceDiagram(calls: readonly CallRecord[]): string {
  const participants = nameParticipants(calls.map(participantOf));
  // Participants get generated ids, as Mermaid could take a class's name for one of its keywords.
  const ids = new Map<unknown, string>();
  const lines = ['sequenceDiagram', '  participant p0 as caller'];
  for (const participant of new Set(calls.map(participantOf))) {
    const id = `p${ids.size + 1}`;
    ids.set(participant, id);
    lines.push(`  participant ${id} as ${escapeText(participants.get(participant)!.label)}`);
  }
  for (const [call, parent] of parentsAmong(calls)) {
    const from = parent ? ids.get(participantOf(parent)) : 'p0';
    lines.push(`  ${from}->>${ids.get(participantOf(call))}: ${escapeText(printCall(call))}`);
  }
  return lines.join('\n');
}

/** Escapes every character but those that are known to be harmless in both Mermaid and HTML. */
function escapeText(text: string): string {
  return text.replace(/[^\p{L}\p{N} ().,_[\]…-]/gu, (character) => `#${character.codePointAt(0)};`);
}
