// The `js` blocks of docs/other-tools.md. As `ts` blocks they would not run on both runners, nor
// compile: one names `jest`, and TypeScript wants a file extension in `import()` that Jest does not.
import { readFileSync } from 'node:fs';
import { stub } from 'partial-spy';
import * as mailer from '../../examples/mailer';
import { runner } from '../support/runner';

test('a mail at load', async () => {
  stub(mailer, { deep: true });

  await import('../../examples/start-up');

  expect(mailer.send).toHaveBeenCalledWith('ops@example.com', 'Started');
});

test('a fresh copy', async () => {
  runner.resetModules();
  const freshMailer = stub(await import('../../examples/mailer'), { deep: true });
  const { signUp } = await import('../../examples/sign-up');

  await signUp('ann@example.com');

  expect(freshMailer.send).toHaveBeenInvokedOnce();
});

test('the page shows these very tests', () => {
  const asOnPage = readFileSync('__tests__/docs/loading.test.ts', 'utf8')
    .replaceAll("'../../examples/", "'./examples/")
    .replace('runner.resetModules', 'jest.resetModules');
  const blocks = readFileSync('docs/other-tools.md', 'utf8').split('```js\n').slice(1);
  expect(blocks).toHaveLength(2);
  for (const block of blocks) expect(asOnPage).toContain(block.split('```')[0]);
});
