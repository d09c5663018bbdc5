// Reads a sequence diagram from standard input, and prints the texts that Mermaid finds in it.
// It is a process of its own because Mermaid is ESM and needs a DOM.
import { readFileSync } from 'node:fs';
import { JSDOM } from 'jsdom';

globalThis.window = new JSDOM().window;
globalThis.document = globalThis.window.document;
const { default: mermaid } = await import('mermaid');

const source = readFileSync(0, 'utf8');
await mermaid.parse(source);
const { db } = await mermaid.mermaidAPI.getDiagramFromText(source);

// Mermaid carries an entity through its parser in this form, and decodes it when it draws.
const decode = (text) => text.replace(/ﬂ°°(\d+)¶ß/g, (_, code) => String.fromCodePoint(code));

console.log(
  JSON.stringify({
    participants: [...db.getActors().values()].map((actor) => decode(actor.description)),
    messages: db.getMessages().map(({ message }) => decode(message)),
  }),
);
