import { calls, restore, spy, spyOn, superOf, when } from 'partial-spy';
import { animals } from '../support/animals';
import { runner } from '../support/runner';
import { rememberShape } from '../support/shape';

class Account {
  static rate = 2;
  owner = 'ann';
  #balance = 0;
  get balance() {
    return this.#balance;
  }
  set balance(amount) {
    this.#balance = amount;
  }
  get id() {
    return 7;
  }
  deposit(amount) {
    this.check(amount);
    this.balance += amount;
  }
  private check(_amount) {}
}

test('spies on one member, private or not, and returns the same handle each time', () => {
  const account = new Account();
  const check = spyOn(account, 'check');
  account.deposit(5);
  expect(check).toHaveBeenInvokedOnceWith(5);
  expect(runner.isMockFunction(account.deposit)).toBe(false);
  expect(spyOn(spy(account), 'check')).toBe(check);
});

test('returns a mock that is there already', () => {
  const send = runner.fn();
  expect(spyOn({ send }, 'send')).toBe(send);
});

test('sees reads and writes of an accessor', () => {
  const account = new Account();
  const [read, write] = [spyOn(account, 'balance', 'get'), spyOn(account, 'balance', 'set')];
  account.deposit(5);
  expect(read).toHaveReturnedWith(0);
  expect(write).toHaveBeenInvokedOnceWith(5);
  expect(calls(account).map((call) => call.name)).toEqual([
    'get Account#balance',
    'set Account#balance',
  ]);
  when(read).thenReturn(99);
  expect([account.balance, new Account().balance]).toEqual([99, 0]);
});

test('sees reads and writes of a field, which keeps its last value and its place', () => {
  const account = new Account();
  const [read, write] = [spyOn(account, 'owner', 'get'), spyOn(account, 'owner', 'set')];
  account.owner = `${account.owner}e`;
  expect(read).toHaveBeenInvokedOnce();
  expect(write).toHaveBeenInvokedOnceWith('anne');
  expect(JSON.stringify(account)).toBe('{"owner":"anne"}');
  restore(account);
  expect(Object.getOwnPropertyDescriptor(account, 'owner')).toEqual({
    value: 'anne',
    writable: true,
    enumerable: true,
    configurable: true,
  });
});

test('lets a subclass assign its own copy of a static field', () => {
  class Savings extends Account {}
  spyOn(Account, 'rate', 'set');
  Savings.rate = 5;
  expect([Account.rate, Savings.rate]).toEqual([2, 5]);
});

test('sees the super call of an accessor, and takes the other half for none', () => {
  class Overdraft extends Account {
    get balance() {
      return super.balance + 100;
    }
  }
  const overdraft = new Overdraft();
  const read = spyOn(overdraft, 'balance', 'get');
  expect(overdraft.balance).toBe(100);
  expect(superOf(read)).toHaveReturnedWith(0);

  const plain = new (class extends Account {})();
  spyOn(plain, 'balance', 'get');
  const writeOfClass = spyOn(plain.constructor.prototype, 'balance', 'set');
  plain.balance = 1;
  expect(writeOfClass).toHaveBeenInvokedOnce();
  expect(writeOfClass).not.toHaveBeenCalledOnSuper();
});

test('is undone by the disposal that `using` does', () => {
  const account = new Account();
  const isAsBefore = rememberShape(account);
  const check = spyOn(account, 'check');
  account.deposit(1);
  check[Symbol.dispose]();
  expect(isAsBefore()).toBe(true);
  expect(check).toHaveBeenInvokedOnce();
});

describe('a class held by an object', () => {
  const clients = () => ({
    Client: class Client {
      static #made = 0;
      static count() {
        return this.#made;
      }
      constructor(url) {
        this.url = url;
        this.target = new.target;
        Client.#made++;
      }
    },
  });

  test('lists constructions and instances', () => {
    const module = clients();
    const Real = module.Client;
    const Client = spyOn(module, 'Client');
    const client = new module.Client('/a');
    expect(Client).toHaveBeenInvokedOnceWith('/a');
    expect(Client.mock.instances[0]).toBe(client);
    expect(calls(Client)[0]).toMatchObject({ name: 'new Client', result: { value: client } });
    expect(client.target).toBe(Real);
  });

  test('keeps instanceof, statics with #private state, and subclassing', () => {
    const module = clients();
    const early = new module.Client();
    spyOn(module, 'Client');
    class Secure extends module.Client {}
    expect(early).toBeInstanceOf(module.Client);
    expect(new Secure('/s')).toBeInstanceOf(Secure);
    expect(module.Client.count()).toBe(2);
    expect(runner.isMockFunction(Secure)).toBeFalsy();
    expect(module.Client).toHaveBeenInvokedOnceWith('/s');
  });

  test("returns what the runner's stubs give", () => {
    const module = clients();
    const fake = { url: 'fake' };
    spyOn(module, 'Client').mockImplementation(() => fake);
    expect(new module.Client()).toBe(fake);
  });
});

describe('bad input', () => {
  test.each([
    [[42, 'x'], /takes an object or a class, but got 42/],
    [[new Account(), undefined], /takes the name of a member/],
    [[new Account(), 'depsoit'], /Account has no member "depsoit".\nDid you mean "deposit"\?/],
    [[new Account(), 'onwer', 'get'], /Did you mean "owner"\?/],
    [[Account, 'deposit'], /pass Account.prototype, or one instance/],
    [[new Account(), 'owner'], /Account#owner is not a method: its value is "ann".\n.*'get'/],
    [[new Account(), 'id', 'set'], /Account#id is read-only/],
    [[new Account(), 'id', 'read'], /Pass 'get' or 'set'/],
    [[Account.prototype, 'id'], /is a getter.*\n.*spy on the instance/],
    [
      [new (animals().Dog)(), '#audit'],
      /need the source transform[^]*(withPartialSpy\(config\)[^]*partialSpy\(\)|Let it reach the file)/,
    ],
  ])('case %# names the cause and the remedy', (args, message) => {
    expect(() => spyOn(...args)).toThrow(message);
  });
});
