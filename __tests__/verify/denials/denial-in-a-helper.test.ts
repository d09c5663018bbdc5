import { spy } from 'partial-spy';
import { expectNoSelfCall } from '../../support/denials';

test('each call has a site where a helper of the spec names the matcher', () => {
  class Log {
    constructor(listeners) {
      listeners.push(() => this.write());
    }
    write() {}
  }
  const log = spy(new Log([]));
  for (let line = 0; line < 100; line++) log.write();

  expect(() => expectNoSelfCall(log.write)).not.toThrow();
});
