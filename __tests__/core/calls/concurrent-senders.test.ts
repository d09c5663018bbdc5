import { calls, spy } from 'partial-spy';
import { sleep } from '../../support/runner';

const shared = spy({
  async start(tag, delay) {
    await sleep(delay);
    this.finish(tag);
  },
  finish(_tag) {},
});

test.concurrent.each([
  ['a', 20],
  ['b', 10],
  ['c', 1],
])('concurrent test %s has its own senders', async (tag, delay) => {
  await shared.start(tag, delay);
  shared.finish(tag);
  const own = calls(shared.finish).filter((call) => call.args[0] === tag);
  expect(own.map((call) => call.sender?.args[0])).toEqual([tag, undefined]);
});
