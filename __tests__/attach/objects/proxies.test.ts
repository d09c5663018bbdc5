import { replace, restore, spy, spyOn, when } from 'partial-spy';
import { lazyModel } from '../../support/lazy-model';
import { runner } from '../../support/runner';

const model = () =>
  lazyModel({ findMany: () => 'found', deleteMany: () => 'deleted', name: 'User' });

describe('a member that its descriptor does not tell of', () => {
  test.each([
    ['spyOn', (users) => when(spyOn(users, 'findMany')).thenReturn('fake')],
    ['spy', (users) => when(spy(users).findMany).thenReturn('fake')],
    ['replace', (users) => replace(users, 'findMany', () => 'fake')],
  ])('is real again after each %s', (_name, fake) => {
    const users = model();
    for (let round = 0; round < 2; round++) {
      fake(users);
      expect(users.findMany()).toBe('fake');
      restore();
      expect([users.findMany(), runner.isMockFunction(users.findMany)]).toEqual(['found', false]);
    }
  });

  test('is a value again after replace', () => {
    const users = model();
    replace(users, 'name', 'Post');
    restore(users);
    expect(users.name).toBe('User');
  });

  test('is real again after a spy on its reads was refused', () => {
    const users = model();
    expect(() => spyOn(users, 'name', 'get')).toThrow(/ignores the replacement/);
    expect(users.name).toBe('User');
  });

  test('counts for toHaveReceivedOnly', () => {
    const users = spy(model());
    expect(users).toHaveReceivedOnly();
    users.deleteMany();
    expect(() => expect(users).toHaveReceivedOnly()).toThrow(/Object#deleteMany\(\)/);
  });

  test('is missed by spyOn of another, and toHaveReceivedOnly says so', () => {
    const users = model();
    const findMany = spyOn(users, 'findMany');
    expect(() => expect(users).toHaveReceivedOnly(findMany)).toThrow(/deleteMany is not spied on/);
  });
});

test('a Proxy that lays a method over that of its object keeps it', () => {
  const overwritten = new Set();
  const client = new Proxy(
    { send: () => 'plain' },
    {
      get: (plain, key) =>
        key === 'send' && !overwritten.has(key) ? () => 'extended' : plain[key],
      defineProperty: (plain, key, descriptor) =>
        !!overwritten.add(key) && Reflect.defineProperty(plain, key, descriptor),
    },
  );
  expect(spy(client).send()).toBe('extended');
  restore(client);
  expect(client.send()).toBe('extended');
});

test.each([
  ['replace', (client) => replace(client, 'ping', () => 'fake')],
  ['spyOn', (client) => spyOn(client, 'ping')],
])('%s locks nothing behind a Proxy that claims a key and ignores ours', (_name, fake) => {
  const plain = {};
  const client = new Proxy(plain, {
    get: () => () => 'pong',
    getOwnPropertyDescriptor: () => ({ writable: true, configurable: true }),
  });
  expect(() => fake(client)).toThrow(/^partial-spy: .*ignores the replacement/);
  expect([client.ping(), Reflect.ownKeys(plain)]).toEqual(['pong', []]);
});

test('a Proxy that keeps its methods elsewhere, and deletes them there, gets them back', () => {
  const methods = { ping: () => 'pong' };
  const client = new Proxy(
    {},
    {
      get: (_plain, key) => methods[key],
      set: (_plain, key, value) => Reflect.set(methods, key, value),
      deleteProperty: (_plain, key) => delete methods[key],
    },
  );
  replace(client, 'ping', () => 'fake');
  expect(client.ping()).toBe('fake');
  restore(client);
  expect(client.ping()).toBe('pong');
});

test('an error of a trap is the cause of the refusal', () => {
  const cause = new Error('no listing');
  const ownKeys = () => {
    throw cause;
  };
  const heir = Object.create(new Proxy({ run() {} }, { ownKeys }));
  const message = expect.stringMatching(/^partial-spy: .*Proxy.*no listing.*\nPass the object/);
  expect(() => spy(heir)).toThrow(expect.objectContaining({ message, cause }));
});

test('toHaveReceivedOnly refuses a Proxy that makes a method for any name', () => {
  const client = spy(new Proxy({}, { get: (plain, key) => plain[key] ?? (() => key) }));
  client.deleteAll();
  expect(() => expect(client).toHaveReceivedOnly()).toThrow(/makes a method for any name.\nSpy on/);
});
