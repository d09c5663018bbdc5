import { spy, spyOn } from 'partial-spy';
import { compileAndRun, compilers } from '../../support/compilers';
import { runner, sleep } from '../../support/runner';

const SOURCE = `
const down = (depth, run) => (depth > 0 ? down(depth - 1, run) : run());
const logFromDeep = (depth, job) => (depth > 0 ? logFromDeep(depth - 1, job) : job.log());

var result = {
  down,
  Queue: class Queue {
    constructor(bus) { bus?.on('job', (job) => this.send(job)); }
    flush(jobs) { for (const job of jobs) this.send(job); }
    retry(job) { setTimeout(() => this.send(job), 10); }
    async drain(jobs) { for (const job of jobs) await this.send(job); }
    async send() {}
  },
  Peer: class Peer {
    greet(other) { other.log(); }
    log() {}
    static seed(peer) { peer.log(); }
  },
  Deep: class Deep {
    constructor(depth) { if (depth) logFromDeep(depth, this); }
    log() {}
  },
  Starter: class Starter {
    constructor() { this.#start(); }
    async #start() { await null; this.log(); }
    log() {}
  },
  Watcher: class Watcher {
    async watch(listeners) { listeners.push(() => this.log()); }
    log() {}
  },
};`;

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const isRefused = (claim) =>
  expect(claim).toThrow(/^partial-spy: The sender of .* cannot be known/);

describe.each(Object.keys(compilers))('%s', (compiler) => {
  const { down, Queue, Peer, Deep, Starter, Watcher } = compileAndRun(compiler, SOURCE);

  describe.each([5, 1000])('a true denial passes after %d calls', (count) => {
    test('from another method', () => {
      const queue = spy(new Queue());
      queue.flush(upTo(count));
      expect(queue.send).not.toHaveBeenCalledBy(queue.retry);
      expect(queue.send).not.toHaveBeenCalledBy(queue.drain, { transitive: true });
    });

    test('from an async method', async () => {
      const queue = spy(new Queue());
      await queue.drain(upTo(count));
      expect(queue.send).not.toHaveBeenCalledBy(queue.retry);
    });

    test('from the test, beside a listener that never fired', async () => {
      const queue = spy(new Queue({ on() {} }));
      for (const job of upTo(count)) await queue.send(job);
      expect(queue.send).not.toHaveBeenCalledBy(queue.drain);
      expect(queue.send).not.toHaveBeenSelfCalled();
    });
  });

  test('a true denial passes from deep in a helper', () => {
    const job = new (spy(Deep))();
    down(40, function last() {
      job.log();
    });
    expect(job.log).not.toHaveBeenSelfCalled();
  });

  test('a true denial passes where another instance made the call', () => {
    const [ann, bob] = [new Peer(), new Peer()];
    const log = spyOn(bob, 'log');
    ann.greet(bob);
    expect(log).not.toHaveBeenSelfCalled();
    expect(Reflect.ownKeys(bob)).toEqual(['log']);

    bob.greet(bob);
    isRefused(() => expect(log).not.toHaveBeenSelfCalled());
  });

  test('a static method is no code of the instance', () => {
    const peer = spy(new Peer());
    Peer.seed(peer);
    expect(peer.log).not.toHaveBeenSelfCalled();
  });

  test.each([12, 150])('a constructor that lies %d frames down is not denied', (depth) => {
    spy(Deep);
    new Deep(depth);
    isRefused(() => expect(Deep.prototype.log).not.toHaveBeenSelfCalled());
  });

  test.each([25, 10_000])('what it began is not denied, after %d other calls', async (count) => {
    const job = spy(new Starter());
    for (let line = 0; line < count; line++) job.log();
    await sleep();
    isRefused(() => expect(job.log).not.toHaveBeenSelfCalled());
  });

  test('a listener that an async method has left behind is not denied', async () => {
    const [job, listeners] = [spy(new Watcher()), []];
    await job.watch(listeners);
    listeners[0]();
    isRefused(() => expect(job.log).not.toHaveBeenSelfCalled());
  });
});

describe('a false denial does not pass', () => {
  class Job {
    run(step) {
      return step ? step() : this.log();
    }
    log() {}
  }

  test('through a gate that only passes the call on', () => {
    spy(new (class extends Job {})());
    const job = new Job();
    const log = spyOn(job, 'log');
    job.run();
    isRefused(() => expect(log).not.toHaveBeenSelfCalled());
  });

  test('through a handle that was restored', () => {
    const job = new Job();
    const run = spyOn(job, 'run');
    const log = spyOn(job, 'log');
    run.mockRestore();
    run.call(job);
    isRefused(() => expect(log).not.toHaveBeenSelfCalled());
  });

  test.each([
    ['a plain mock', (call) => runner.fn(call)],
    ['an assertion', (call) => () => expect(call).not.toThrow()],
    ['a fake clock', (call) => () => (setTimeout(call), runner.runAllTimers())],
  ])('with %s in between', (_title, wrap) => {
    runner.useFakeTimers();
    const job = new Job();
    const log = spyOn(job, 'log');
    job.run(wrap(() => job.log()));
    runner.useRealTimers();
    isRefused(() => expect(log).not.toHaveBeenSelfCalled());
  });

  test("from a callback that the sender's function has left on another object", () => {
    const listeners = [];
    class Node {
      join() {
        for (const listener of listeners.splice(0)) listener();
        listeners.push(() => this.log());
      }
      log() {}
    }
    const [first, second] = [spy(new Node()), spy(new Node())];
    first.join();
    second.join();
    isRefused(() => expect(first.log).not.toHaveBeenSelfCalled());
  });
});

describe('a true denial passes beside code that looks alike', () => {
  test('where a closure of the test has the position of one of the class', async () => {
    const lines = [
      'class Job { async save() {} tick() {} start() { setInterval(\n() => this.tick()); } }',
      'return [Job, (call) => [0].map(\n() => call.save())];',
    ];
    const [Job, saveIn] = new Function(lines.join('\n'))();
    const job = spy(new Job());
    await Promise.all(saveIn(job));
    expect(job.save).not.toHaveBeenSelfCalled();
  });

  test('where the test gives a timer the member itself', async () => {
    class Store {
      handle = async () => this.log();
      log() {}
    }
    const store = spy(new Store());
    setTimeout(store.log.bind(store));
    await sleep(5);
    expect(store.log).not.toHaveBeenSelfCalled();
  });
});

test('a constructor that gives a timer the member itself is not denied', async () => {
  class Store {
    constructor() {
      setTimeout(this.log.bind(this));
    }
    log() {}
  }
  new (spy(Store))();
  await sleep(5);
  isRefused(() => expect(Store.prototype.log).not.toHaveBeenSelfCalled());
});
