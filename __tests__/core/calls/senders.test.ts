import { AsyncLocalStorage } from 'node:async_hooks';
import { calls, restore, spy, when } from 'partial-spy';
import { isVitest, runner, sleep } from '../../support/runner';

class Worker {
  leaf(_tag) {}
  run(work) {
    return work();
  }
  async slow(tag, delay) {
    await sleep(delay);
    this.leaf(tag);
  }
  countDown(n) {
    if (n > 0) this.countDown(n - 1);
  }
}

const senders = (handle) => calls(handle).map((call) => call.sender?.name);

let worker;
beforeEach(() => {
  worker = spy(new Worker());
});
afterEach(() => runner.useRealTimers());

test.each([
  ['a callback that is not spied on', (leaf) => [1].forEach(leaf)],
  ['an await', async (leaf) => leaf(await sleep())],
  ['a promise callback', (leaf) => Promise.resolve().then(leaf)],
  ['setTimeout', (leaf) => setTimeout(leaf)],
  ['setImmediate', (leaf) => setImmediate(leaf)],
  ['nextTick', (leaf) => process.nextTick(leaf)],
])('the sender is followed across %s', async (_name, schedule) => {
  await new Promise((resolve) => worker.run(() => schedule(() => resolve(worker.leaf()))));
  worker.leaf();
  expect(senders(worker.leaf)).toEqual(['Worker#run', undefined]);
});

test('under recursion it is the nearest call', () => {
  worker.countDown(2);
  expect(calls(worker).map((call) => call.sender?.args[0])).toEqual([undefined, 2, 1]);
});

test('after a throw it is the caller again', () => {
  const fail = () => {
    throw new Error('no');
  };
  worker.run(() => {
    expect(() => worker.run(fail)).toThrow('no');
    worker.leaf();
  });
  expect(() => worker.run(fail)).toThrow('no');
  worker.leaf();
  expect(calls(worker.leaf).map((call) => call.sender)).toEqual([calls(worker.run)[0], undefined]);
});

test('interleaved calls on one object are kept apart, and the test itself is no sender', async () => {
  const pending = [worker.slow('a', 20), worker.slow('b', 1)];
  worker.leaf('test');
  await pending[1];
  worker.leaf('test');
  await pending[0];
  for (const call of calls(worker.leaf)) expect(call.sender?.args[0] ?? 'test').toBe(call.args[0]);
  expect(worker.leaf).toHaveBeenInvokedTimes(4);
});

test('a stub that calls on is the sender', () => {
  when(worker.run).thenAnswer(() => worker.leaf());
  worker.run();
  expect(senders(worker.leaf)).toEqual(['Worker#run']);
});

describe('with fake timers', () => {
  test('a callback belongs to the call that scheduled it, not to the one that moves the clock', () => {
    runner.useFakeTimers();
    worker.run(() => setTimeout(() => worker.leaf('scheduled by run'), 10));
    setTimeout(() => worker.leaf('scheduled by the test'), 20);
    spy({ advance: () => runner.advanceTimersByTime(20) }).advance();
    expect(senders(worker.leaf)).toEqual(['Worker#run', undefined]);
  });

  test('intervals, and timers set after an await or by a timer, are followed', async () => {
    runner.useFakeTimers();
    await worker.run(async () => {
      await null;
      setTimeout(() => setInterval(() => worker.leaf(), 10), 5);
    });
    await runner.advanceTimersByTimeAsync(25);
    expect(senders(worker.leaf)).toEqual(['Worker#run', 'Worker#run']);
  });

  test('a clock that fakes nextTick alone keeps the sender', () => {
    worker.run(() => {});
    const others = ['setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask'];
    // Under Vitest, a faked nextTick stops a worker that is a child process, so it refuses one.
    runner.useFakeTimers(isVitest ? { toFake: ['queueMicrotask'] } : { doNotFake: others });
    worker.run(() => (isVitest ? queueMicrotask : process.nextTick)(() => worker.leaf()));
    runner.runAllTicks();
    expect(senders(worker.leaf)).toEqual(['Worker#run']);
  });

  test('the real timers come back', () => {
    const real = setTimeout;
    runner.useFakeTimers();
    worker.leaf();
    runner.useRealTimers();
    expect(setTimeout).toBe(real);
  });
});

test('a long async chain and a deep recursion overflow nothing', async () => {
  const chain = spy({
    async step(n) {
      await null;
      if (n > 0) void this.step(n - 1);
      else worker.leaf();
    },
  });
  worker.run(() => chain.step(20_000));
  await sleep();
  expect(worker.leaf).toHaveBeenCalledBy(worker.run, { transitive: true });
  worker.countDown(1500);
  expect(worker.countDown).toHaveBeenInvokedTimes(1501);
});

test('spies still work after the stack has overflowed', () => {
  expect(() => worker.countDown(1e6)).toThrow(/call stack/);
  worker.leaf();
  expect(senders(worker.leaf)).toEqual([undefined]);
});

test('async tracking starts with the first spied call and stops with the last restore', () => {
  restore();
  const log = [];
  const { enterWith, disable } = AsyncLocalStorage.prototype;
  Object.assign(AsyncLocalStorage.prototype, {
    enterWith(store) {
      log.push('on');
      enterWith.call(this, store);
    },
    disable() {
      log.push('off');
      disable.call(this);
    },
  });
  try {
    const [one, two] = [spy(new Worker()), spy(new Worker())];
    expect(log).toEqual([]);
    one.leaf();
    restore(one);
    expect(log.at(-1)).toBe('on');
    two.run(() => restore(two));
    expect(log.at(-1)).toBe('off');
  } finally {
    Object.assign(AsyncLocalStorage.prototype, { enterWith, disable });
  }
  spy(worker).leaf();
  expect(senders(worker.leaf)).toEqual([undefined]);
});
