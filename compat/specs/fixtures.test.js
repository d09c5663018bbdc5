// Vitest only. Two copies of it run in one worker, so that the worker's fixture spans both.
/* eslint-disable no-empty-pattern -- how a fixture says that it needs no other */
import { expect, test } from '@jest/globals';
import { spy, when } from 'partial-spy';

const stubbed = () => {
  const db = spy({ query: () => 'real' });
  when(db.query).thenReturn('stub');
  return db;
};
const started = [];
const clock = { now: () => 'real' };

const withFixtures = test.extend({
  task: ({}, use) => (started.push('task'), use()),
  ofFile: [
    async ({ ofWorker: _ofWorker }, use) => {
      await new Promise((resolve) => setTimeout(resolve));
      const db = stubbed();
      await use(db);
      expect(db.query()).toBe('stub');
    },
    { scope: 'file' },
  ],
  ofWorker: [({}, use) => use((globalThis.workerDb ??= stubbed())), { scope: 'worker' }],
});

for (const round of [1, 2]) {
  withFixtures(
    `test ${round} has the stubs of lasting fixtures, and no others`,
    ({ ofFile, ofWorker }) => {
      expect([ofFile.query(), clock.now(), started]).toEqual(['stub', 'real', []]);
      expect(ofWorker.query()).toBe('stub');
      when(spy(clock).now).thenReturn('stub');
    },
  );
}

let stubLater;
const withTimer = test.extend({
  timer: [
    async ({}, use) => {
      // It fires when a test asks, in the async context of this set-up.
      const asked = new Promise((resolve) => (stubLater = resolve));
      const done = asked.then(() => new Promise((resolve) => setTimeout(resolve)));
      await use({ stubbed: done.then(() => when(spy(clock).now).thenReturn('stub')) });
    },
    { scope: 'file' },
  ],
});

withTimer("what a fixture's timer stubs during a test", async ({ timer }) => {
  stubLater();
  await timer.stubbed;
  expect(clock.now()).toBe('stub');
});

withTimer('ends with that test', ({ timer: _timer }) => expect(clock.now()).toBe('real'));
