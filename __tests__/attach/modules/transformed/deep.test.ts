import { isWeekend } from 'date-fns';
import { calls, restore, spy, stub, superOf } from 'partial-spy';
import { Archive, check } from './deep/archive';
import * as clients from './deep/client';
import { Client, client } from './deep/client';
import * as connections from './deep/connection';
import { logger, slug } from './deep/logger';
import { services } from './deep/services';
import { ran } from './reach/ran';

const deep = { deep: true } as const;

function useAll() {
  clients.connect();
  client.invoices.create();
  clients.models.User.findAll();
  new clients.models.User();
  clients.plugins[0].start();
  clients.api.v1.admin.users.remove();
  clients.cache.flush();
  clients.remote.getUser();
}

beforeEach(() => void (ran.length = 0));

describe('a deep stub of a module', () => {
  test('covers all that it holds, until it is restored', () => {
    stub(clients, deep);
    useAll();
    expect([ran, calls(clients).length]).toEqual([[], 8]);
    restore(clients);
    useAll();
    expect(ran).toHaveLength(8);
  });

  test('covers an exported Proxy for the code of its own module too', () => {
    stub(clients, { ...deep, except: ['fetchUser'] });
    clients.fetchUser();
    expect([ran, calls(clients.remote).length]).toEqual([[], 1]);
  });

  test('takes paths in except', () => {
    stub(clients, { ...deep, except: ['connect', 'api.v1', 'models.User.findAll'] });
    useAll();
    expect(ran).toEqual(['connect', 'findAll', 'remove']);
  });

  test("keeps a class's constructor from running for a subclass", () => {
    stub(connections, deep);
    expect([new Archive().name, ran]).toEqual(['archive', []]);
    expect(connections.Connection).not.toHaveBeenCalled();
    restore(connections);
    new Archive();
    expect(ran).toEqual(['connect']);
  });
});

test('a deep spy on a module sees as far', () => {
  spy(clients, deep);
  useAll();
  expect([ran.length, calls(clients).length]).toEqual([8, 8]);
});

test('a deep spy lets a listener keep its identity', () => {
  const made = new Client();
  const [listener] = made.listeners;
  spy(made, deep);
  listener();
  expect([calls(made).length, made.listeners.delete(listener)]).toEqual([1, true]);
});

describe.each([
  ['module', () => clients],
  ['object', () => client],
])('a deep stub of the %s', (_, target) => {
  test('leaves real what another module exports', () => {
    stub(target(), deep);
    expect([logger.info(), client.logger.info()]).toEqual(['logged', 'logged']);
  });

  test("covers its own reference to a package, and nobody else's", () => {
    const sunday = new Date(2024, 0, 7);
    stub(target(), deep);
    expect([client.dates.isWeekend(sunday), isWeekend(sunday)]).toEqual([undefined, true]);
  });
});

test("another module's function is stubbed only where it is read from the target", () => {
  stub(services, deep);
  expect([services.slug('A'), slug('A')]).toEqual([undefined, 'a']);
  expect(services).toHaveReceivedOnly(services.slug);
});

describe("a class's arrow fields are covered", () => {
  test('by a deep stub, for old and new instances', () => {
    const old = new connections.Panel();
    stub(connections.Panel, deep);
    old.close();
    new connections.Panel().close();
    expect(ran).toEqual([]);
    expect(connections.Panel.prototype.close).toHaveBeenInvokedTimes(2);
  });

  test('by a deep spy', () => {
    spy(connections.Panel, deep);
    new connections.Panel().close();
    expect(ran).toEqual(['close']);
    expect(connections.Panel.prototype.close).toHaveBeenInvokedOnce();
  });
});

describe('without the option', () => {
  test("a module's stub covers its literals at any depth, and a subclass of Map", () => {
    stub(clients);
    clients.api.v1.admin.users.remove();
    clients.cache.flush();
    expect([ran, clients.cache.get('a')]).toEqual([[], 1]);
  });

  test("a stub of superOf(Class) keeps the parent's constructor from running", () => {
    stub(superOf(Archive));
    expect([new Archive().name, ran]).toEqual(['archive', []]);
  });

  test('a stubbed class of errors gives whole ones, and the call counts as stubbed', () => {
    const ApiError = stub(connections, 'ApiError');
    expect(() => check(-1)).toThrow('negative');
    const error = new connections.ApiError('gone', 404);
    expect([error.status, String(error)]).toEqual([404, 'Error: gone']);
    expect(calls(ApiError).map(({ stubbed }) => stubbed)).toEqual([true, true]);
  });
});
