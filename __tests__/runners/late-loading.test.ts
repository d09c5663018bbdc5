import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { spyOn } from 'partial-spy';
import { runner } from '../support/runner';

// This is the first use in this file of the matchers, and of the parser.
test('the matchers work while the test stubs what modules are loaded with', () => {
  const job = new (class {
    run() {}
    log() {}
  })();
  const stubs = [
    ...['readFileSync', 'openSync', 'realpathSync', 'statSync'].map((key) => [fs, key]),
    ...['resolve', 'join', 'dirname'].map((key) => [path, key]),
    [Module, '_load'],
  ].map(([holder, key]) => runner.spyOn(holder, key).mockReturnValue('{}'));
  try {
    const log = spyOn(job, 'log');
    [1].forEach(() => job.log());
    expect(log).not.toHaveBeenSelfCalled();
  } finally {
    for (const stub of stubs) stub.mockRestore();
  }
});
