import { spy } from 'partial-spy';
import { runner } from '../support/runner';

test('a stack overflow inside a spy is not taken for a clear of all mocks', () => {
  const bystander = spy({ run() {} });
  const busy = spy({ run() {} });
  const work = () => {
    for (let count = 0; count < 130; count++) busy.run();
  };
  // Compiling takes more stack than running, so that is done first.
  work();
  bystander.run();
  let hasRoom = false;
  // On the way back from the limit, each step has a little more room, so each line of ours overflows in turn.
  const dive = () => {
    try {
      dive();
    } catch {
      // The limit.
    }
    if (hasRoom) return;
    work();
    hasRoom = true;
  };
  dive();
  expect(bystander.run).toHaveBeenInvokedOnce();
  runner.clearAllMocks();
  expect(bystander.run).not.toHaveBeenCalled();
});
