import { Script } from 'node:vm';
import { spy } from 'partial-spy';
import { messageOf } from '../../support/runner';

const here = process.cwd();

test.each([
  [`${here}/app (copy)/orders.js`, 'app (copy)/orders.js'],
  [`file://${here}/app%20(copy)/gr%C3%B6%C3%9Fe.js`, 'app (copy)/größe.js'],
  ['file:///c:/My%20App/orders.js', 'C:/My App/orders.js'],
  ['C:\\My App (x86)\\orders.js', 'C:/My App (x86)/orders.js'],
])('a call in %s is shown at %s', (filename, shown) => {
  for (const code of ['(run) => run()', '(function named(run) { run(); })']) {
    const { run } = spy({ run() {} });
    new Script(`\n${code}`, { filename }).runInThisContext()(run);
    const message = messageOf(() => expect(run).not.toHaveBeenInvokedOnce());
    expect(message).toContain(`Object#run() (${shown}:2)`);
  }
});
