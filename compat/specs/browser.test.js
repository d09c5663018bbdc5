import { expect, jest as mocker, test } from '@jest/globals';
import { restore, spy, when } from 'partial-spy';

test('without AsyncLocalStorage, a sender after an await is unknown, not absent', async () => {
  const job = spy({
    async run() {
      this.begin();
      await null;
      this.end();
    },
    idle() {},
    begin() {},
    end() {},
  });
  job.idle();
  await job.run();
  expect(job.begin).toHaveBeenCalledBy(job.run);
  expect(job.begin).not.toHaveBeenCalledBy(job.idle);
  expect(() => expect(job.end).not.toHaveBeenCalledBy(job.run)).toThrow(/no AsyncLocalStorage/);
  expect(() => expect(job.end).not.toHaveBeenSelfCalled()).toThrow(/no AsyncLocalStorage/);
});

test("the browser's own localStorage is spied on and restored", () => {
  when(spy(localStorage).getItem).thenReturn('stub');
  expect([localStorage.getItem('a'), localStorage.length]).toEqual(['stub', 0]);
  restore(localStorage);
  expect(mocker.isMockFunction(localStorage.getItem)).toBe(false);
});
