// Turns the `ts` blocks of each page of the manual into one spec, so that the runners check them.
// A spec keeps the line numbers of its page.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';

const root = join(import.meta.dirname, '..');
const output = join(root, '__tests__/docs/pages');

function codeOf(page) {
  let isCode = false;
  const lines = page.split('\n').map((line) => {
    if (!line.startsWith('```')) return isCode ? line : '';
    isCode = line === '```ts';
    return '';
  });
  return lines.join('\n').replaceAll("'./examples/", "'../../../examples/");
}

rmSync(output, { recursive: true, force: true });
mkdirSync(output, { recursive: true });
for (const page of [
  'README.md',
  ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
]) {
  const code = codeOf(readFileSync(join(root, page), 'utf8'));
  if (code.trim()) writeFileSync(join(output, `${basename(page, '.md')}.test.ts`), code);
}
