import { spy, spyOn } from 'partial-spy';
import { runner, sleep, testWithoutTransform } from '../../support/runner';

const isRefused = (claim) =>
  expect(claim).toThrow(/^partial-spy: The sender of .* cannot be known/);

describe.each([
  ['with a site', 0],
  ['after those that have a site', 25],
])('a self-call %s is not denied', (_title, idleCalls) => {
  const refuses = (object, log, act) => {
    for (let call = 0; call < idleCalls; call++) object.log();
    act();
    isRefused(() => expect(log).not.toHaveBeenSelfCalled());
  };

  test('from a #private method', () => {
    // Out of the reach of the transform that these specs run under.
    const job = new Function(
      'return new (class { run() { this.#step(); } #step() { this.log(); } log() {} })',
    )();
    refuses(job, spyOn(job, 'log'), () => job.run());
  });

  test('from a bound function', () => {
    const job = { log() {} };
    job.run = function () {
      this.log();
    }.bind(job);
    refuses(job, spyOn(job, 'log'), () => job.run());
  });

  test('from a wrapped function', () => {
    const once = (fn) => () => fn();
    const job = { log() {} };
    job.run = once(() => job.log());
    refuses(job, spyOn(job, 'log'), () => job.run());
  });

  test("from a constructor's callback", () => {
    class Cart {
      constructor(items) {
        items.forEach((item) => this.log(item));
      }
      log() {}
    }
    refuses(new Cart([]), spy(Cart).prototype.log, () => new Cart([1]));
  });

  test('from a listener that a spied method has left behind', () => {
    const listeners = [];
    const job = spy({
      watch() {
        listeners.push(() => this.log());
      },
      log() {},
    });
    job.watch();
    refuses(job, job.log, () => listeners[0]());
  });

  test("from a parent's overridden method", () => {
    class Base {
      run() {
        this.log();
      }
      log() {}
    }
    class Child extends Base {
      run() {
        super.run();
      }
    }
    const child = new Child();
    refuses(child, spyOn(child, 'log'), () => child.run());
  });

  test("from a method under the runner's own spy", () => {
    class Job {
      run() {
        this.log();
      }
      log() {}
    }
    const job = new Job();
    runner.spyOn(job, 'run');
    refuses(job, spy(job).log, () => job.run());
  });
});

test('a sender that began before it was spied on is not denied', async () => {
  const job = {
    async run() {
      await sleep();
      this.log();
    },
    log() {},
  };
  const pending = job.run();
  spy(job);
  await pending;
  isRefused(() => expect(job.log).not.toHaveBeenCalledBy(job.run));
});

test('a call between an object and a Proxy of it is not denied', () => {
  class Job {
    log() {}
    run = () => this.log();
  }
  const job = spy(new Job());
  const reactive = new Proxy(job, {});
  Job.prototype.start = function () {
    job.log();
  };
  spyOn(job, 'start');
  reactive.start();
  isRefused(() => expect(job.log).not.toHaveBeenSelfCalled());
});

testWithoutTransform(
  'a self-call through a copy that was bound before spying is not denied',
  () => {
    class Form {
      submit = this.save.bind(this);
      run() {
        this.submit();
      }
      save() {}
    }
    const form = spy(new Form());
    expect(form.save).not.toHaveBeenSelfCalled();
    form.run();
    isRefused(() => expect(form.save).not.toHaveBeenSelfCalled());
  },
);

describe('a true denial passes', () => {
  test.each([1, 25])('beside a longer name, a comment and a text, after %d calls', (count) => {
    class Note {
      save() {}
      get age() {
        return this.savedAt;
      }
      get title() {
        /* this is shown above the text */ return 'this.save()';
      }
    }
    const note = spy(new Note());
    for (let call = 0; call < count; call++) note.save();
    expect(note.save).not.toHaveBeenSelfCalled();
  });

  test('where the code that could have made the call did not', async () => {
    class Cart {
      constructor(items) {
        items.forEach((item) => this.add(item));
      }
      later() {
        setTimeout(() => this.add());
      }
      get first() {
        return this.add();
      }
      add() {}
    }
    const cart = new (spy(Cart))([]);
    cart.add();
    await sleep();
    cart.add();
    expect(Cart.prototype.add).not.toHaveBeenSelfCalled();
    expect(Cart.prototype.add).not.toHaveBeenCalledBy(Cart.prototype.later);
  });
});
