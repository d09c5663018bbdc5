import { EventEmitter } from 'node:events';
import * as fs from 'node:fs';
import { PassThrough } from 'node:stream';
import { calls, mock, replace, restore, spy, spyOn, stub, trace, when } from 'partial-spy';
import { bodyOf, messageOf, runner, sleep } from '../support/runner';
import { rememberShape } from '../support/shape';

const deep = { deep: true } as const;
const ran: string[] = [];
const real = (name: string) => (ran.push(name), 'real');

class Invoices {
  create(_amount?: number) {
    return real('create');
  }
}

class Hooks {
  run() {
    return real('run');
  }
}

class Client {
  region = 'eu';
  invoices = new Invoices();
  billing = { meters: { list: () => real('list') }, plans: { list: () => real('plans') } };
  get hooks() {
    ran.push('getter');
    return new Hooks();
  }
  ping() {
    return real('ping');
  }
}

const anyName = (path = 'api'): any =>
  new Proxy(() => {}, {
    get: (_, key) => (typeof key === 'string' ? anyName(`${path}.${key}`) : undefined),
    apply: () => real(path),
  });

beforeEach(() => void (ran.length = 0));

describe('a deep stub covers', () => {
  test('the objects in fields, and leaves their values', () => {
    const client = new Client();
    expect(stub(client, deep)).toBe(client);
    expect([client.ping(), client.invoices.create(), client.billing.meters.list()]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
    expect([ran, client.region]).toEqual([[], 'eu']);
  });

  test('what arrays, Maps and Sets hold, which keep working', () => {
    const app = {
      plugins: [{ start: () => real('start') }, () => real('item')] as any[],
      routes: new Map<string, any>([
        ['a', new Hooks()],
        ['b', () => real('route')],
      ]),
      listeners: new Set<any>([() => real('first'), new Hooks(), () => real('last')]),
    };
    const before = [[...app.plugins], [...app.routes.values()], [...app.listeners]];
    const runAll = () =>
      [...app.plugins, ...app.routes.values(), ...app.listeners].map((each) =>
        (each.start ?? each.run ?? each)(),
      );
    stub(app, deep);
    runAll();
    expect([ran, calls(app).length]).toEqual([[], 7]);
    restore(app);
    const after = [app.plugins, [...app.routes.values()], [...app.listeners]];
    expect(after.flat().every((each, index) => each === before.flat()[index])).toBe(true);
  });

  test('the members of a function', () => {
    const client = {
      request: Object.assign(() => real('request'), { retry: { run: () => real('retry') } }),
    };
    stub(client, deep);
    client.request();
    client.request.retry.run();
    expect(ran).toEqual([]);
  });

  test('a class: its statics, its constructor and its instances', () => {
    class User {
      constructor() {
        real('new');
      }
      static find() {
        return real('find');
      }
      save() {
        return real('save');
      }
    }
    const db = stub({ models: { User } }, deep);
    db.models.User.find();
    new db.models.User().save();
    expect([ran, calls(db).length]).toEqual([[], 3]);
  });

  test('circles, and a chain that is too long for recursion', () => {
    const first: any = { run: () => real('first') };
    let last = first;
    for (let count = 0; count < 20_000; count++) last = last.next = { first };
    last.end = new Hooks();
    stub(first, deep);
    last.end.run();
    expect(ran).toEqual([]);
  });

  test("the own methods of a subclass of Map or of an emitter, and not their parent's", () => {
    class Cache extends Map {
      flush = () => real('flush');
    }
    class Bus extends EventEmitter {
      open = () => real('open');
    }
    const app = { cache: new Cache([[1, 2]]), bus: new Bus() };
    const listener = () => real('listener');
    app.bus.on('done', listener);
    stub(app, deep);
    app.cache.flush();
    app.bus.open();
    app.bus.emit('done');
    app.bus.off('done', listener);
    expect([ran, app.cache.get(1), app.bus.listenerCount('done')]).toEqual([['listener'], 2, 0]);
  });

  test('a stream that is about to flow, which then stops', async () => {
    const stream = new PassThrough().resume();
    stub(stream, deep);
    await sleep();
    expect(stream.read()).toBeNull();
  });

  test('what lies below one member', () => {
    const client = {
      request: Object.assign(() => real('request'), { retry: () => real('retry') }),
      ping: () => 'pong',
    };
    stub(client, 'request', deep);
    expect([client.request(), client.request.retry(), client.ping()]).toEqual([
      undefined,
      undefined,
      'pong',
    ]);
  });
});

describe('a getter', () => {
  test('does not run early, and what it gives is covered', () => {
    const client = stub(new Client(), deep);
    expect(ran).toEqual([]);
    client.hooks.run();
    expect([ran, calls(client).length]).toEqual([['getter'], 1]);
  });

  test('that makes an object for each read gives them the same spies', () => {
    const client = stub(new Client(), deep);
    when(client.hooks.run).thenReturn('rule');
    expect([client.hooks.run(), client.hooks.run()]).toEqual(['rule', 'rule']);
    expect(client.hooks.run).toHaveBeenInvokedTimes(2);
    expect(client).toHaveReceivedOnly(client.hooks.run);
  });

  test('that gives what is in a field tells those objects apart', () => {
    const pool = {
      active: undefined as Hooks | undefined,
      get current() {
        return this.active!;
      },
    };
    stub(pool, deep);
    const [first, second] = [1, 2].map(() => ((pool.active = new Hooks()), pool.current));
    second.run();
    expect(first.run).not.toHaveBeenCalled();
    expect(second.run).toHaveBeenInvokedOnce();
  });

  test('may give a function', () => {
    const schema = {
      get parse() {
        return (text: string) => real(text);
      },
    };
    when(stub(schema, deep).parse).calledWith('a').thenReturn('rule');
    expect([schema.parse('a'), schema.parse('b'), ran]).toEqual(['rule', undefined, []]);
    expect(schema.parse).toHaveBeenInvokedTimes(2);
  });

  test('may store its result in its own place', () => {
    const lazy = (key: string, value: unknown) => ({
      configurable: true,
      get(this: object) {
        Object.defineProperty(this, key, { value, writable: true, configurable: true });
        return value;
      },
    });
    const client: any = Object.defineProperties(
      {},
      { send: lazy('send', () => real('send')), hooks: lazy('hooks', new Hooks()) },
    );
    stub(client, deep);
    for (let round = 0; round < 2; round++)
      expect([client.send(), client.hooks.run()]).toEqual([undefined, undefined]);
    restore(client);
    expect([client.send(), client.hooks.run()]).toEqual(['real', 'real']);
  });

  test('does not keep an instance whose constructor was stubbed', () => {
    class Pool {
      size = 5;
      query() {}
    }
    const db = {
      Pool,
      cached: null as Pool | null,
      get pool() {
        return (this.cached ??= new this.Pool());
      },
    };
    expect(stub(db, deep).pool.size).toBeUndefined();
    restore(db);
    expect([db.cached, db.pool.size]).toEqual([null, 5]);
  });

  test('keeps its setter', () => {
    let volume = 1;
    const player = {
      play() {},
      get volume() {
        return volume;
      },
      set volume(value) {
        volume = value;
      },
    };
    stub(player, deep).volume = 2;
    expect(player.volume).toBe(2);
  });

  test('that is locked is read now, if it calls nothing', () => {
    const hooks = new Hooks();
    const client = Object.freeze({
      get hooks() {
        return hooks;
      },
    });
    stub(client, deep);
    expect(client.hooks.run()).toBeUndefined();
  });

  test('is refused if it is locked, and calls something', () => {
    const client = Object.freeze({
      get hooks() {
        return new Hooks();
      },
    });
    expect(() => stub(client, deep)).toThrow(/hooks cannot be spied on[^]*except: \["hooks"\]/);
  });

  test('refuses at each read what it cannot cover', () => {
    const locked = Object.freeze({ run: () => real('run') });
    const client = stub(
      {
        get hooks() {
          return locked;
        },
      },
      deep,
    );
    for (let round = 0; round < 2; round++)
      expect(() => client.hooks.run()).toThrow('except: ["hooks"]');
    expect(ran).toEqual([]);
  });
});

describe('a Proxy that makes its members', () => {
  test('is covered through its holder', () => {
    const api = anyName();
    const client = stub({ api }, deep);
    when(client.api.users.get).calledWith(1).thenReturn('ann');
    expect([client.api.users.get(1), client.api.orders.list(), ran]).toEqual([
      'ann',
      undefined,
      [],
    ]);
    expect(client.api.users.get).toHaveBeenCalledTimes(1);
    expect(calls(client).map(({ name }) => name)).toEqual([
      'Object.api.users.get',
      'Object.api.orders.list',
    ]);
    restore(client);
    expect(client.api === api).toBe(true);
  });

  test('may know only some names', () => {
    const repos = new Proxy(
      {},
      { get: (_, key) => (key === 'get' ? () => real('get') : undefined) },
    ) as any;
    const client = stub({ repos }, deep);
    expect([client.repos.get(), client.repos.missing, ran]).toEqual([undefined, undefined, []]);
  });

  test('runs under a spy', () => {
    const client = spy({ api: anyName() }, deep);
    expect(client.api.users.get()).toBe('real');
    expect(client.api.users.get).toHaveBeenInvokedOnce();
  });

  test('is refused as the target', () =>
    expect(() => stub(anyName(), deep)).toThrow(/makes a member for any name[^]*holds it/));
});

describe('a deep stub leaves real', () => {
  test("built-ins, the host's objects and the runner's", () => {
    const timer = setTimeout(() => {}, 0);
    const held = {
      console,
      fs,
      process,
      env: process.env,
      out: process.stdout,
      globalThis,
      Promise,
      Math,
      URL,
      timer,
      expect,
      runner,
      require: Reflect,
      bus: new EventEmitter(),
      url: new URL('a:b'),
      date: new Date(0),
      bytes: Buffer.from('a'),
      later: Promise.resolve(),
    };
    // Newer versions of Node load some globals at the first look, which adds others.
    rememberShape(globalThis);
    const isSame = rememberShape(...Object.values(held), Array.prototype, Map.prototype);
    stub({ ...held, list: [], map: new Map(), run() {} }, deep);
    expect(isSame()).toBe(true);
    clearTimeout(timer);
  });

  test("the runner's mocks, and doubles", () => {
    const [send, repo] = [runner.fn(() => 'mock'), mock<Hooks>()];
    when(repo.run).thenReturn('rule');
    const client = stub(
      { inner: { send, list: [send] }, repo, ping() {} },
      { ...deep, strict: true },
    );
    expect([client.inner.send(), client.inner.list[0](), client.repo.run()]).toEqual([
      'mock',
      'mock',
      'rule',
    ]);
  });

  test('the classes of errors', () => {
    class Declined extends Error {}
    expect(stub({ errors: { Declined }, pay() {} }, deep).errors.Declined).toBe(Declined);
  });

  test("what a package's class shares among its instances, for the others", () => {
    const Sdk = new Function(
      `return class Sdk { static shared = { now: () => 1 }; clock = Sdk.shared; }`,
    )();
    const [stubbed, other] = [stub(new Sdk(), deep), new Sdk()];
    expect([stubbed.clock.now(), other.clock.now()]).toEqual([undefined, 1]);
  });

  test('another instance', () => {
    stub(new Client(), deep).hooks.run();
    expect([new Client().invoices.create(), new Client().hooks.run()]).toEqual(['real', 'real']);
  });
});

describe('only and except', () => {
  const results = (client: Client) =>
    [
      client.ping(),
      client.billing.meters.list(),
      client.billing.plans.list(),
      client.hooks.run(),
    ].map(Boolean);

  test.each([
    [{ except: ['billing.meters'] }, [false, true, false, false]],
    [{ except: ['billing.meters.list', 'ping'] }, [true, true, false, false]],
    [{ except: ['hooks.run'] }, [false, false, false, true]],
    [{ except: [/\.list$/] }, [false, true, true, false]],
    [{ only: ['billing'] }, [true, false, false, true]],
    [{ only: ['billing.plans.list', 'hooks'] }, [true, true, false, false]],
    [{ only: [/meters/] }, [true, false, true, true]],
  ])('take paths: %o', (options, areReal) =>
    expect(results(stub(new Client(), { ...deep, ...options }))).toEqual(areReal),
  );

  test('leave an object real that another path leads to as well', () => {
    const hooks = new Hooks();
    stub({ hooks, inner: { again: hooks, run() {} } }, { ...deep, except: ['inner.again'] });
    expect(hooks.run()).toBe('real');
  });

  test('refuse a path that leads nowhere', () =>
    expect(() => stub(new Client(), { ...deep, except: ['billing.metres'] })).toThrow(
      /Client.billing has no member "metres".\nDid you mean "meters"/,
    ));

  test('refuse a path that leads nowhere below a getter, when that is read', () => {
    const client = stub(new Client(), { ...deep, only: ['hooks.rnu'] });
    expect(() => client.hooks.run()).toThrow('hooks has no member "rnu"');
    expect(ran).toEqual(['getter']);
  });

  test('refuse to leave nothing', () =>
    expect(() => stub({ a: { run() {} } }, { ...deep, except: ['a'] })).toThrow('holds no method'));
});

describe('a refusal', () => {
  const create = () =>
    Object.assign(new Client(), { vault: { keys: Object.freeze({ read: () => real('read') }) } });

  test('names the path of a locked method, and leaves nothing patched', () => {
    const client = create();
    const isSame = rememberShape(client, client.invoices, client.billing.meters);
    expect(messageOf(() => stub(client, deep))).toMatch(
      /Client.vault.keys.read cannot be spied on: it is an own member of a frozen object[^]*except: \["vault.keys"\]/,
    );
    expect(isSame()).toBe(true);
    expect(stub(client, { ...deep, except: ['vault.keys.read'] }).vault.keys.read()).toBe('real');
  });

  test('comes from toHaveReceivedOnly under a spy', () => {
    const client = spy(create(), deep);
    expect(() => expect(client).toHaveReceivedOnly()).toThrow(
      'Client.vault.keys.read is not spied on',
    );
  });

  test('comes before any patch where there are too many methods', () => {
    const store = { rows: Array.from({ length: 100_001 }, () => new Hooks()), load() {} };
    const isSame = rememberShape(store, store.rows[0]);
    expect(() => stub(store, deep)).toThrow(/more than 100,000 methods[^]*except: \["rows"\]/);
    expect(isSame()).toBe(true);
  }, 30_000);

  test('does not come for plain data', () => {
    const store = {
      rows: Array.from({ length: 200_000 }, (_, id) => ({ id })),
      load: () => real('load'),
    };
    expect(stub(store, deep).load()).toBeUndefined();
  }, 30_000);

  test('comes for an option of the wrong type', () =>
    expect(() => stub(new Client(), { deep: 1 as never })).toThrow('The option deep is 1'));
});

describe('the whole is covered by', () => {
  test('calls and trace', () => {
    const client = spy(new Client(), deep);
    client.ping();
    client.invoices.create(5);
    expect(calls(client).map(({ name }) => name)).toEqual([
      'Client#ping',
      'Client.invoices.create',
    ]);
    expect(trace(client)).toContain('Client.invoices.create(5)');
  });

  test('toHaveReceivedOnly', () => {
    const client = stub(new Client(), deep);
    client.billing.meters.list();
    expect(client).toHaveReceivedOnly(client.billing.meters.list);
    expect(() => expect(client).toHaveReceivedOnly()).toThrow('Client.billing.meters.list()');
    client.invoices = new Invoices() as never;
    expect(() => expect(client).toHaveReceivedOnly(client.billing.meters.list)).toThrow(
      'Client.invoices.create is not spied on',
    );
  });

  test('calls and matchers on one branch', () => {
    const client = stub(new Client(), deep);
    client.ping();
    client.billing.meters.list();
    expect(calls(client.billing)).toHaveLength(1);
    expect(client.billing).not.toHaveReceivedOnly();
    expect(client.billing).toHaveReceivedOnly(client.billing.meters.list);
  });

  test('restore, which leaves no trace', () => {
    const client = new Client();
    const isSame = rememberShape(client, client.invoices, client.billing.meters);
    const { hooks } = stub(client, deep);
    restore(client);
    expect(isSame()).toBe(true);
    expect([hooks.run(), client.hooks.run()]).toEqual(['real', 'real']);
  });

  test('restore, which leaves an older spy inside as it was', () => {
    const client = new Client();
    stub(client.invoices);
    spy(client.billing.meters);
    restore(stub(client, deep));
    expect([
      client.invoices.create(),
      client.billing.meters.list(),
      client.billing.plans.list(),
    ]).toEqual([undefined, 'real', 'real']);
    expect(client.billing.meters.list).toHaveBeenInvokedOnce();
  });

  test('snapshotArgs', () => {
    const sent = { count: 1 };
    const client = spy({ inner: { send(_: object) {} } }, { ...deep, snapshotArgs: true });
    client.inner.send(sent);
    sent.count++;
    expect(client.inner.send).toHaveBeenInvokedOnceWith({ count: 1 });
  });
});

describe('in a file that has a deep spy', () => {
  const client = new Client();
  let hooks: Hooks;
  beforeAll(() => void spy(client, deep));

  test('a test can stub deep', () => {
    stub(client, deep);
    hooks = client.hooks;
    expect([hooks.run(), client.hooks.run(), client.invoices.create()]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  test('and the next has the spy again, also on what a getter gave', () => {
    expect([hooks.run(), client.invoices.create()]).toEqual(['real', 'real']);
    expect(hooks.run).toHaveBeenCalled();
  });

  test('a getter can be stubbed or replaced on top', () => {
    const fake = new Hooks();
    when(spyOn(client, 'hooks', 'get')).thenReturn(fake);
    expect(client.hooks).toBe(fake);
    restore(spyOn(client, 'hooks', 'get'));
    replace(client, 'hooks', fake);
    expect(client.hooks).toBe(fake);
  });

  test('which ends with that test', () => {
    client.hooks.run();
    expect(client.hooks.run).toHaveBeenCalled();
  });
});

describe('without the option, a failure names it', () => {
  const advice =
    'Client is stubbed without the option deep, so what it holds stays real, such as Client.invoices.create. To cover that too, pass { deep: true }.';

  test('for the object, and for one of its handles', () => {
    const client = stub(new Client());
    expect(bodyOf(() => expect(client.ping).toHaveBeenInvokedOnce())).toContain(advice);
    expect(bodyOf(() => expect(client).not.toHaveReceivedOnly())).toContain(advice);
  });

  test('for a method that it holds', () => {
    const client = stub(new Client());
    expect(messageOf(() => expect(client.invoices.create).toHaveBeenInvokedOnce())).toContain(
      advice,
    );
    expect(messageOf(() => when(client.billing.plans.list))).toContain('Client.billing.plans.list');
  });

  test('for an object with no method of its own', () =>
    expect(() => stub({ invoices: new Invoices() })).toThrow('{ deep: true }'));

  test('but not where it holds nothing, or has the option', () => {
    for (const method of [stub(new Hooks()).run, stub(new Client(), deep).invoices.create])
      expect(messageOf(() => expect(method).toHaveBeenInvokedOnce())).not.toContain('option deep');
  });
});

describe('a deep double of a function', () => {
  interface Model {
    new (text: string): { save(): string };
    (text: string): string;
    count(): number;
    collection: { drop(): boolean };
  }

  test('is called and constructed, and has members at any depth', () => {
    const Note = stub<Model>({ name: 'Note', deep: true });
    when(Note.count).thenReturn(2);
    Note.collection.drop.mockReturnValue(true);
    when(Note.prototype.save).thenReturn('saved');
    const note = new Note('milk');
    expect([Note('a'), Note.count(), Note.collection.drop(), note.save()]).toEqual([
      undefined,
      2,
      true,
      'saved',
    ]);
    expect(note).toBeInstanceOf(Note);
    expect(Note).toHaveBeenCalledTimes(2);
    expect(calls(Note)).toHaveLength(5);
  });

  test('has instances that can be awaited and compared', async () => {
    const note = new (stub<Model>(deep))('milk');
    expect(await Promise.resolve(note)).toBe(note);
    expect([note]).toEqual([note]);
  });
});
