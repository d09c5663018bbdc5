import autobind from 'autobind-decorator';
import childProcess from 'node:child_process';
import fs from 'node:fs';
import { promisify } from 'node:util';
import { runInNewContext } from 'node:vm';
import { calls, restore, spy, spyOn, superOf, when } from 'partial-spy';
import 'reflect-metadata';
import { expectMisuse, runner, testWithoutTransform } from '../../support/runner';
import { rememberShape } from '../../support/shape';

describe('a method that a Proxy makes', () => {
  const onDemand = (_target, key) => () => `real ${String(key)}`;

  test('is spied on if the Proxy prefers what is defined on it', () => {
    const target = {};
    const client = new Proxy(target, {
      get: (object, key) => object[key] ?? onDemand(object, key),
    });
    when(spyOn(client, 'findMany')).calledWith(1).thenReturn('stub');
    expect([client.findMany(1), client.findMany(2)]).toEqual(['stub', 'real findMany']);
    restore(client);
    expect(Reflect.ownKeys(target)).toEqual([]);
    expect(runner.isMockFunction(client.findMany)).toBe(false);
  });

  test('is spied on if the Proxy keeps what is assigned to it', () => {
    const real = () => 'real';
    const methods = new Map([['query', real]]);
    const client = new Proxy(
      {},
      {
        get: (_target, key) => methods.get(key),
        set: (_target, key, value) => !!methods.set(key, value),
      },
    );
    const query = spyOn(client, 'query');
    expect(client.query()).toBe('real');
    expect(query).toHaveBeenInvokedOnce();
    restore(query);
    expect(client.query).toBe(real);
    expect(Reflect.ownKeys(client)).toEqual([]);
  });

  test('is refused, with nothing left, if the Proxy ignores both', () => {
    const target = {};
    expect(() => spyOn(new Proxy(target, { get: onDemand }), 'findMany')).toThrow(
      /findMany cannot be spied on: .*ignores the replacement.\nSpy on the object behind/,
    );
    expect(Reflect.ownKeys(target)).toEqual([]);
  });
});

describe('a method that a getter makes', () => {
  class Button {
    label = 'ok';
    click() {
      return this.label;
    }
  }
  const click = Object.getOwnPropertyDescriptor(Button.prototype, 'click');
  Object.defineProperty(Button.prototype, 'click', autobind(Button.prototype, 'click', click));

  test.each([false, true])(
    'stays bound under autobind (read before: %p), and leaves nothing',
    (wasRead) => {
      const button = new Button();
      if (wasRead) button.click();
      const isAsBefore = rememberShape(button);
      const handle = spyOn(button, 'click');
      const { click: detached } = button;
      expect(detached()).toBe('ok');
      expect(handle).toHaveBeenCalledOn(button);
      restore(button);
      expect(isAsBefore()).toBe(true);
    },
  );

  test('is spied on in a compiled barrel', () => {
    const barrel = Object.defineProperty({ __esModule: true }, 'add', {
      get: () => Math.max,
      enumerable: true,
      configurable: true,
    });
    const isAsBefore = rememberShape(barrel);
    expect(() => spy(barrel)).toThrow(/its exports are getters.*\nName each export with spyOn/);
    when(spyOn(barrel, 'add')).thenReturn(0);
    expect(barrel.add(1, 2)).toBe(0);
    restore(barrel);
    expect(isAsBefore()).toBe(true);
  });

  test('is refused in a locked barrel, which follows a spy on the module behind it', () => {
    const source = { add: (a, b) => a + b };
    const barrel = Object.defineProperty({ __esModule: true }, 'add', {
      get: () => source.add,
      enumerable: true,
    });
    expect(() => spyOn(barrel, 'add')).toThrow(
      /add cannot be spied on: .*non-configurable getter.\nSpy on the CommonJS module that declares it/,
    );
    const add = spyOn(source, 'add');
    barrel.add(1, 2);
    expect(spyOn(barrel, 'add')).toBe(add);
    expect(add).toHaveBeenInvokedOnceWith(1, 2);
  });

  test('that throws is skipped by spy and explained by spyOn', () => {
    const object = spy({
      run() {},
      get broken() {
        throw new Error('boom');
      },
    });
    expect(() => spyOn(object, 'broken')).toThrow(
      /Reading (Object#|object\.)broken threw Error\("boom"\)/,
    );
    const read = spyOn(object, 'broken', 'get');
    expect(() => object.broken).toThrow('boom');
    expect(calls(read)[0].result.type).toBe('throw');
  });
});

describe('locked members', () => {
  test.each([
    ['read-only', { writable: false, configurable: true }],
    ['non-configurable', { writable: true, configurable: false }],
  ])('one that is only %s is spied on', (_name, attributes) => {
    const object = Object.defineProperty({}, 'run', { value: () => 1, ...attributes });
    const isAsBefore = rememberShape(object);
    expect(spy(object).run()).toBe(1);
    expect(object.run).toHaveBeenInvokedOnce();
    restore(object);
    expect(isAsBefore()).toBe(true);
  });

  testWithoutTransform('spy does the rest, and asserting on a locked one explains it', () => {
    class Config {
      onLoad = () => {};
      get() {}
    }
    const config = spy(Object.freeze(new Config()));
    config.get();
    expect(config.get).toHaveBeenInvokedOnce();
    expectMisuse(
      config.onLoad,
      'toHaveBeenInvokedOnce',
      [],
      /Config#onLoad cannot be spied on: it is an own member of a frozen object/,
    );
    expect(() => when(config.onLoad)).toThrow(/frozen object/);
  });

  test('spy refuses an object of which all are', () => {
    expect(() => spy(Object.freeze({ run() {} }))).toThrow(
      /Object#run cannot be spied on.*\nSpy on the object before it is locked/,
    );
    expect(() => spy(Object.freeze(new Set()))).toThrow(/its prototype is built in/);
    class Sealed {
      run() {}
    }
    Object.freeze(Sealed.prototype);
    expect(() => spy(Object.freeze(new Sealed()))).toThrow(
      /Sealed#run .* its prototype is frozen too/,
    );
  });
});

test.each(['__proto__', 'constructor', 'then', 'mock', 'hasOwnProperty', '0', Symbol('key')])(
  'a method under the key %p is spied on',
  (key) => {
    for (const prototype of [null, Object.prototype]) {
      const object = Object.create(prototype, {
        [key]: { value: () => 'real', writable: true, configurable: true },
      });
      const isAsBefore = rememberShape(object);
      expect(spy(object)[key]()).toBe('real');
      expect(object[key]).toHaveBeenInvokedOnce();
      expect(calls(object)).toHaveLength(1);
      restore(object);
      expect(isAsBefore()).toBe(true);
    }
  },
);

describe('objects of the host', () => {
  test('from another realm', () => {
    const object = runInNewContext(
      'new (class Bag extends Set { add(item) { return super.add(item * 2); } })()',
    );
    const isAsBefore = rememberShape(object);
    expect([...spy(object).add(1)]).toEqual([2]);
    expect(superOf(object.add)).toHaveBeenInvokedOnceWith(2);
    expect(runner.isMockFunction(object.hasOwnProperty)).toBe(false);
    restore(object);
    expect(isAsBefore()).toBe(true);
  });

  test.each([
    ['console', console, 'log', 'stubbed'],
    ['process.stdout', process.stdout, 'write', 'stubbed'],
    ['node:fs', fs, 'existsSync', '/no/such/file'],
  ])('%s', (_name, host, method, argument) => {
    const isAsBefore = rememberShape(host);
    const handle = spy(host)[method];
    when(handle).calledWith(argument).thenReturn(true);
    expect(host[method](argument)).toBe(true);
    restore(host);
    expect(handle).toHaveBeenInvokedOnceWith(argument);
    expect(isAsBefore()).toBe(true);
  });
});

describe('a spied function', () => {
  test('keeps its name, length, source and properties', () => {
    const cancel = () => 'cancelled';
    const save = Object.assign(function save(_a, _b) {}, { cancel, pending: 0 });
    const form = spy({ save });
    form.save.pending++;
    expect([form.save.name, form.save.length, String(form.save)]).toEqual([
      'save',
      2,
      String(save),
    ]);
    expect(form.save.cancel).toBe(cancel);
    expect(Object.keys(form.save)).toEqual(['cancel', 'pending']);
    expect(save.pending).toBe(1);
  });

  test('keeps its Reflect metadata, on the parent too', () => {
    class Base {
      list() {}
    }
    Reflect.defineMetadata('path', '/items', Base.prototype.list);
    const controller = spy(new (class extends Base {})());
    for (const method of [controller.list, Base.prototype.list])
      expect(Reflect.getOwnMetadata('path', method)).toBe('/items');
  });

  test('keeps util.promisify.custom, whose calls go through the spy', async () => {
    const execFile = spyOn(childProcess, 'execFile');
    const args = [process.execPath, ['-p', '6 * 7']];
    expect((await promisify(childProcess.execFile)(...args)).stdout).toContain('42');
    when(execFile).thenResolve({ stdout: 'stub' });
    expect(await promisify(childProcess.execFile)(...args)).toEqual({ stdout: 'stub' });
    expect(execFile).toHaveBeenInvokedTimes(2, { with: args });
  });
});

describe('results are untouched', () => {
  const through = (value) => spy({ give: () => value }).give();

  test('a promise is the same promise', () => {
    const promise = Promise.resolve();
    expect(through(promise)).toBe(promise);
  });

  test('a lazy thenable or promise is not started', async () => {
    const then = runner.fn();
    through({ then });
    through(
      new (class extends Promise {
        then = then;
      })(() => {}),
    );
    await null;
    expect(then).not.toHaveBeenCalled();
  });

  test('generators and async iterators are intact', async () => {
    const source = spy({
      *echo() {
        yield (yield 'first') * 2;
      },
      async *stream() {
        yield 1;
        yield 2;
      },
    });
    const echo = source.echo();
    expect([echo.next().value, echo.next(4).value]).toEqual(['first', 8]);
    const items = [];
    for await (const item of source.stream()) items.push(item);
    expect(items).toEqual([1, 2]);
    expect(source.echo.constructor.name).toBe('GeneratorFunction');
  });
});

test('a clone that is made from descriptors has neither the stubs nor the calls of its source', () => {
  class Node {
    size() {
      return 1;
    }
    clone() {
      return Object.create(Node.prototype, Object.getOwnPropertyDescriptors(this));
    }
  }
  const node = spy(new Node());
  when(node.size).thenReturn(0);
  expect(node.clone().size()).toBe(1);
  expect(node.size).not.toHaveBeenCalled();
});
