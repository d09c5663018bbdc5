import { calls, spy, spyOn, superOf, trace } from 'partial-spy';
import { runner } from '../../support/runner';

class Base {
  close() {}
}

describe('no super call is invented', () => {
  test.each([
    ['a bound copy', (object) => object.close.bind(object)],
    [
      'a reference',
      (object) => {
        const { close } = object;
        return () => close.call(object);
      },
    ],
  ])('by a field that wraps %s of the method', (_title, copy) => {
    class Search extends Base {
      constructor() {
        super();
        const close = copy(this);
        this.close = (query) => (query.superseded ? undefined : close(query));
      }
    }
    spy(Base);
    new Search().close({});
    spy(new Search()).close({});
    expect(calls(Base.prototype.close).map((call) => call.viaSuper)).toEqual([false, false]);
  });

  test('by a listener that was bound while only the parent was spied on', () => {
    class Child extends Base {
      listeners = [this.close.bind(this)];
      stop() {
        super.close();
      }
    }
    spy(Base);
    const child = spy(new Child());
    child.listeners[0]();
    expect(child.close).not.toHaveBeenCalledOnSuper();
    child.stop();
    expect(trace(child)).toBe('Base#close()\nChild#stop()\n  Base#close() [super]');
  });

  test("by a class that takes the parent's method as its own", () => {
    spy(Base);
    class Child extends Base {}
    Child.prototype.close = Base.prototype.close;
    new Child().close();
    expect(calls(Base)[0].viaSuper).toBe(false);
  });
});

describe('a super call is not denied', () => {
  test.each([
    [
      'optional',
      class extends Base {
        stop() {
          super.close?.();
        }
      },
    ],
    [
      'from an arrow field',
      class extends Base {
        stop = () => super.close();
      },
    ],
    [
      'by a computed key',
      class extends Base {
        stop(key) {
          super[key]();
        }
      },
    ],
    [
      'through the prototype',
      class extends Base {
        stop() {
          Base.prototype.close.call(this);
        }
      },
    ],
  ])('%s, with only the parent spied on', (_title, Child) => {
    spy(Base);
    const child = new Child();
    child.close();
    expect(Base.prototype.close).not.toHaveBeenCalledOnSuper();
    child.stop('close');
    expect(() => expect(Base.prototype.close).not.toHaveBeenCalledOnSuper()).toThrow(
      /cannot be known/,
    );
  });

  test('on a Proxy of the spied object', () => {
    const child = spy(
      new (class extends Base {
        close() {
          super.close();
        }
      })(),
    );
    new Proxy(child, {}).close();
    expect(child.close).toHaveBeenCalledOnSuper();
  });

  test('from an override that a getter binds', () => {
    class Child extends Base {
      get close() {
        return () => super.close();
      }
    }
    const child = new Child();
    const close = spyOn(child, 'close');
    child.close();
    expect(close).toHaveBeenCalledOnSuper();
  });

  test("after the parent's method was replaced, or bound by the constructor", () => {
    class Parent {
      close() {}
    }
    const child = spy(
      new (class extends Parent {
        close() {
          super.close();
        }
      })(),
    );
    Parent.prototype.close = () => {};
    child.close();
    expect(() => expect(child.close).not.toHaveBeenCalledOnSuper()).toThrow(/replaced since/);

    const early = spy(
      new (class extends Base {
        stop = super.close.bind(this);
      })(),
    );
    early.stop();
    expect(() => expect(early.close).not.toHaveBeenCalledOnSuper()).toThrow(/constructor bound it/);
  });
});

describe("beside the runner's spy on the parent", () => {
  class Base {
    run() {
      return 1;
    }
  }
  class Job extends Base {
    run() {
      return super.run() + 1;
    }
  }
  afterEach(() => runner.restoreAllMocks());

  test('one that came later hides super calls, even once it is gone', () => {
    const job = spy(new Job());
    const fake = runner.spyOn(Base.prototype, 'run').mockReturnValue(5);
    expect(job.run()).toBe(6);
    expect(() => superOf(job.run)).toThrow(/replaced since/);
    fake.mockRestore();
    expect(() => expect(job.run).not.toHaveBeenCalledOnSuper()).toThrow(/replaced for a time/);
  });

  test('one that came first leaves each instance its own super calls', () => {
    runner.spyOn(Base.prototype, 'run').mockReturnValue(5);
    const [idle, busy] = [spy(new Job()), spy(new Job())];
    expect(busy.run()).toBe(6);
    expect(superOf(busy.run)).toHaveBeenCalledTimes(1);
    expect(superOf(idle.run)).not.toHaveBeenCalled();
  });
});
