import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as first from 'partial-spy';
import { isVitest, runner } from '../support/runner';

test('a second copy of the package sees the same spies', () => {
  const service = first.spy({ run: (..._args) => 'real' });
  runner.resetModules();
  // Under Vitest the import above is the ESM build, and this is the CommonJS one.
  const second = (isVitest ? createRequire(join(process.cwd(), 'package.json')) : require)(
    'partial-spy',
  );
  expect(second.spy).not.toBe(first.spy);

  second.when(service.run).calledWith(first.anyArgs, 1).thenReturn('stub');
  expect([service.run(0, 1), service.run(2)]).toEqual(['stub', 'real']);
  expect(second.trace()).toBe('Object#run(0, 1) [stubbed]\nObject#run(2)');
  second.restore(service);
  expect(runner.isMockFunction(service.run)).toBe(false);
});
