import { calls, restore, spy, spyOn, trace, when } from 'partial-spy';
import { messageOf, thisLine } from '../../support/runner';

class Account {
  static #opened = 0;
  entries = [];
  #cents = 0;
  constructor() {
    this.#audit('open');
    Account.#count();
  }
  static #count() {
    return ++this.#opened;
  }
  static isAccount(value) {
    return #audit in value;
  }
  static auditOf(value) {
    return value.#audit;
  }
  get #balance() {
    return this.#cents / 100;
  }
  set #balance(amount) {
    this.#cents = amount * 100;
  }
  deposit(amount) {
    this.#balance += amount;
    return this.#audit(`deposit ${this.#balance}`);
  }
  async sync() {
    return [await this.#fetch(), ...this.#pages()];
  }
  crash() {
    return this.#line();
  }
  #audit(text) {
    return this.entries.push(text);
  }
  async #fetch() {
    return 'fetched';
  }
  *#pages() {
    yield 1;
  }
  #line() {
    return thisLine();
  }
}

class Savings extends Account {
  close() {
    return this.#audit();
  }
  #audit() {
    return 'child';
  }
}

describe('with no spy', () => {
  test('keeps brand checks, keys, names and lines', () => {
    const account = new Account();
    expect([Account.isAccount(account), Account.isAccount({})]).toEqual([true, false]);
    expect(() => account.deposit.call({}, 1)).toThrow(TypeError);
    expect(Reflect.ownKeys(account)).toEqual(['entries']);
    expect(Reflect.ownKeys(Account.prototype)).toEqual(['constructor', 'deposit', 'sync', 'crash']);
    expect(Account.auditOf(account).name).toBe('#audit');
    expect(account.crash()).toBe(47);
  });

  test('keeps class expressions, field order and nested scopes', () => {
    const order = [];
    const Outer = class {
      static first = order.push(this.#name());
      field = order.push('field');
      static #name() {
        return 'static';
      }
      #value() {
        return 'outer';
      }
      read() {
        const inner = new (class {
          #value = 'inner field';
          read() {
            return this.#value;
          }
        })();
        return [this.#value(), inner.read()];
      }
    };
    expect(new Outer().read()).toEqual(['outer', 'inner field']);
    expect([Outer.name, order]).toEqual(['Outer', ['static', 'field']]);
  });
});

test('spyOn gives a handle like any other, for that object alone', () => {
  const [account, other] = [new Account(), new Account()];
  const audit = spyOn(account, '#audit');
  when(audit).calledWith('deposit 3').thenReturn('stub');
  expect([account.deposit(1), account.deposit(2), other.deposit(3)]).toEqual([2, 'stub', 2]);
  expect(audit).toHaveBeenCalledTimes(2);
  expect(audit).toHaveBeenCalledOn(account);
  expect(spyOn(account, '#audit')).toBe(audit);
  expect(messageOf(() => expect(audit).toHaveBeenInvokedOnce())).toMatch(
    /Account##audit\("deposit 1"\) \(.*private-methods.test.ts:29\)/,
  );
  restore(audit);
  account.deposit(0);
  expect(audit).toHaveBeenCalledTimes(2);
  expect(account.entries.at(-1)).toBe('deposit 3');
});

test('calling the handle runs the private method on that object', () => {
  const account = new Account();
  const audit = spyOn(account, '#audit');
  audit('by hand');
  expect(account.entries).toEqual(['open', 'by hand']);
  expect(() => audit.call({})).toThrow(/#audit was called on an object that does not have it/);
});

test('spy on an object includes them, async and generator ones too, with senders', async () => {
  const account = spy(new Account());
  expect(await account.sync()).toEqual(['fetched', 1]);
  expect(trace(account)).toBe('Account#sync()\n  Account##fetch()\n  Account##pages()');
  expect(spyOn(account, '#pages')).toHaveBeenSelfCalled();
});

test('spy on a class includes static ones, and calls from the constructor', () => {
  spy(Account, { only: [/^#/] });
  const account = new Savings();
  expect(trace(Account)).toBe('Account##audit("open")\nAccount.#count()');
  const own = spyOn(account, '#audit', { declaredBy: Account });
  account.deposit(1);
  expect(own).toHaveBeenInvokedOnce();
  expect(spyOn(Account, '#audit')).toHaveBeenInvokedTimes(2);
});

test('accessors are spied on and stubbed', () => {
  const account = new Account();
  const [read, write] = [spyOn(account, '#balance', 'get'), spyOn(account, '#balance', 'set')];
  when(read).thenReturn(10).thenCallReal();
  account.deposit(1);
  expect(write).toHaveBeenInvokedOnceWith(11);
  expect(read()).toBe(11);
  expect(messageOf(() => expect(write).not.toHaveBeenInvokedOnce())).toMatch(
    /set Account##balance\(11\) \(.*test.ts:28\)/,
  );
});

test("a parent's and a child's #x stay distinct, and the nearest is meant", () => {
  const savings = new Savings();
  const [child, parent] = [
    spyOn(savings, '#audit'),
    spyOn(savings, '#audit', { declaredBy: Account }),
  ];
  expect(savings.close()).toBe('child');
  expect([child, parent].map((handle) => calls(handle).map((call) => call.name))).toEqual([
    ['Savings##audit'],
    [],
  ]);
});

test('each use of a mixin has members of its own', () => {
  const tagged = (Base, tag) =>
    class extends Base {
      #tag() {
        return tag;
      }
      tags() {
        return [...(super.tags?.() ?? []), this.#tag()];
      }
    };
  const object = new (tagged(tagged(Object, 'inner'), 'outer'))();
  when(spyOn(object, '#tag')).thenReturn('stub');
  expect(object.tags()).toEqual(['inner', 'stub']);
});

test.each([
  [['#adit'], /no private method or accessor #adit.\nDid you mean "#audit"/],
  [['#cents', 'get'], /Private fields cannot be spied on/],
  [['#balance'], /is a getter.\nCall spyOn\(object, '#balance', 'get'\)/],
  [['#audit', 'get'], /is a method/],
  [['#audit', { declaredBy: Map }], /declares no #audit .*\nPass one of: Savings, Account/],
])('refuses %j', (args, message) => {
  expect(() => spyOn(new Savings(), ...args)).toThrow(message);
});
