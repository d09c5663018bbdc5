import { anyArgs, calls, mock, restore, spy, spyOn, stub, trace, when } from 'partial-spy';
import { isVitest, bodyOf, messageOf, runner } from '../support/runner';

class Base {
  close() {
    return 'closed';
  }
}

class Client extends Base {
  static create() {
    return 'created';
  }
  onError = () => 'handled';
  constructor(readonly url = '/') {
    super();
  }
  send(text) {
    return `${this.encode(text)} to ${this.url}`;
  }
  encode(text) {
    return text.toUpperCase();
  }
}

describe('stub on an object', () => {
  test('is the real object, whose methods do nothing until they are stubbed', () => {
    const client = new Client();
    expect(stub(client)).toBe(client);
    when(client.send).calledWith('a').thenReturn('rule');
    expect([client.send('a'), client.send('b'), client.close(), client.onError()]).toEqual([
      'rule',
      undefined,
      undefined,
      undefined,
    ]);
    expect(client).toBePartialSpyOf(Client);
    expect(client).toHaveReceivedOnly(client.send, client.close, client.onError);
    expect(client).toHaveNoUnusedStubs();
    expect(new Client().send('a')).toBe('A to /');
    restore(client);
    expect(client.send('b')).toBe('B to /');
  });

  test('thenCallReal and proceed reach the real method, whose self-calls stay inert', () => {
    const client = stub(new Client());
    when(client.send)
      .thenCallReal()
      .thenAnswer(({ proceed }) => proceed('b'));
    expect([client.send('a'), client.send('a')]).toEqual(['undefined to /', 'undefined to /']);
    expect(trace(client).split('\n').slice(0, 2)).toEqual([
      'Client#send("a")',
      '  Client#encode("a") [stubbed]',
    ]);
  });

  test('stays inert after a reset, and once a queued value is used up', () => {
    const client = stub(new Client());
    client.send.mockReturnValueOnce('once');
    expect([client.send('a'), client.send('a')]).toEqual(['once', undefined]);
    client.send.mockReset();
    runner.resetAllMocks();
    expect(client.send('a')).toBeUndefined();
  });

  test('over a spy, keeps the handles and their calls', () => {
    const client = spy(new Client());
    const { send } = client;
    client.send('a');
    expect(stub(client).send).toBe(send);
    expect(client.send('b')).toBeUndefined();
    expect(send).toHaveBeenCalledTimes(2);
  });

  test('takes only and except', () => {
    const client = stub(new Client(), { except: ['send'] });
    expect([client.send('a'), stub(new Client(), { only: ['close'] }).send('a')]).toEqual([
      'undefined to /',
      'A to /',
    ]);
  });

  test('refuses a locked method, unless except names it, and leaves nothing behind', () => {
    const object = Object.defineProperty({ open: () => 1 }, 'locked', { value: () => 2 });
    expect(() => stub(object)).toThrow(/locked cannot be spied on[^]*except: \["locked"\]/);
    expect(object.open()).toBe(1);
    expect(stub(object, { except: ['locked'] }).open()).toBeUndefined();
  });
});

test("stub on a class covers statics and instances, also under an instance's spy", () => {
  stub(Client);
  expect([Client.create(), new Client().send('a'), spy(new Client()).send('a')]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

describe("a test's stub over the file's spy", () => {
  const client = new Client();
  beforeAll(() => void spy(client));

  test('is inert', () => {
    expect(stub(client).send('a')).toBeUndefined();
  });

  test('and ends with the test', () => {
    expect(client.send('a')).toBe('A to /');
  });
});

describe('stub on one member', () => {
  test('a method, a field and a private one', () => {
    const client = new Client();
    expect(stub(client, 'encode')).toBe(spyOn(client, 'encode'));
    stub(client, 'url', 'get');
    expect(client.send('a')).toBe('undefined to undefined');
  });

  test("a class: no constructor runs, and its instances' methods are stubbed", () => {
    const sdk = { Client };
    const constructions = stub(sdk, 'Client');
    when(Client.prototype.send).thenReturn('rule');
    const client = new sdk.Client('/a');
    expect([
      client instanceof Client,
      client.url,
      client.send('a'),
      client.close(),
      client.onError(),
    ]).toEqual([true, undefined, 'rule', undefined, undefined]);
    expect(constructions).toHaveBeenInvokedOnceWith('/a');
    restore(sdk);
    expect([new sdk.Client().send('a'), 'onError' in Client.prototype]).toEqual(['A to /', false]);
  });

  test("the runner's own spy is refused, as it may run the real method", () => {
    const client = new Client();
    runner.spyOn(client, 'send');
    expect(() => stub(client, 'send')).toThrow(/is a mock of the runner already/);
  });
});

describe('a double of a function', () => {
  test('has rules, senders and sites', () => {
    const next = stub({ name: 'next' });
    const server = spy({ handle: (done) => done('error') });
    when(next).calledWith('other').thenReturn(1);
    expect(server.handle(next)).toBeUndefined();
    expect(next).toHaveBeenCalledBy(server.handle);
    expect(bodyOf(() => expect(next).toHaveNoUnusedStubs())).toMatch(
      /next\("error"\), from (Object#|server\.)handle \(here\)/,
    );
    expect(trace(server, next)).toBe('Object#handle([Function])\n  next("error")');
  });

  test('has no real one, keeps its this, and can be constructed', () => {
    const [fn, self] = [stub(), {}];
    fn.call(self);
    expect([calls(fn)[0].receiver === self, new fn() instanceof fn]).toEqual([true, true]);
    expect(() => when(fn).thenCallReal()).toThrow(/no real method/);
  });
});

test('stub on a module that is not transformed covers its functions, classes and objects', () => {
  const module = {
    __esModule: true,
    send: () => 'sent',
    Client,
    pool: { query: () => 1 },
    sizes: [1],
  };
  stub(module);
  expect([module.send(), new module.Client().url, Client.create(), module.pool.query()]).toEqual([
    undefined,
    undefined,
    undefined,
    undefined,
  ]);
  expect(module.sizes.map(String)).toEqual(['1']);
});

test('an unused rule that only lacks a trailing argument names anyArgs', () => {
  const send = stub();
  when(send).calledWith('/a').thenReturn(1);
  send('/a', { method: 'GET' });
  expect(messageOf(() => expect(send).toHaveNoUnusedStubs())).toMatch(
    /more arguments than the rule.*anyArgs/,
  );
  restore(send);
  when(send).calledWith('/b', anyArgs).thenReturn(1);
  expect(messageOf(() => expect(send).toHaveNoUnusedStubs())).not.toMatch(/more arguments/);
});

test.each([
  [() => stub(42), /takes an object, a class, a module or a function/],
  [() => stub({ strcit: true }), /Did you mean "strict"/],
  [() => stub(new Client(), { strict: 'yes' }), /The option strict is "yes"/],
  [() => stub(new Client(), 'send', { only: [] }), /has no option "only"/],
  [() => stub(new Client(), 'sned'), /Did you mean "send"/],
  [() => spy(new Client(), { strict: true }), /use stub\(target, \{ strict: true \}\)/],
  [() => mock({ __esModule: true, send() {} }), /use stub\(namespace\)/],
])('misuse %# says what to do', (misuse, message) => {
  expect(misuse).toThrow(message);
});

const expectedToFail = isVitest ? test.fails : test.failing;

expectedToFail("a strict stub's error is the failure that a test may be marked for", () => {
  stub({ strict: true })();
});
