import { restore, spy, spyOn } from 'partial-spy';
import { bodyOf, expectMisuse, isVitest, runner } from '../../support/runner';

class Db {
  write() {}
}

class Orders {
  db = spy(new Db());
  checkout() {
    this.save();
  }
  save() {
    this.db.write();
  }
  saveLater() {
    setTimeout(() => this.save(), 5);
  }
  cancel() {}
  async *stream() {
    yield this.save();
  }
}

test('passes for the direct sender: a handle, an object or a class', () => {
  const orders = spy(new (spy(Orders))());
  const other = spy(new Orders());
  orders.checkout();
  const { write } = orders.db;
  for (const sender of [orders.save, orders, Orders, Orders.prototype.save])
    expect(write).toHaveBeenCalledBy(sender);
  for (const sender of [orders.checkout, other, other.save, orders.db])
    expect(write).not.toHaveBeenCalledBy(sender);
});

test('looks up the whole chain if transitive', () => {
  const orders = spy(new Orders());
  orders.checkout();
  orders.cancel();
  expect(orders.db.write).toHaveBeenCalledBy(orders.checkout, { transitive: true });
  expect(orders.db.write).not.toHaveBeenCalledBy(orders.cancel, { transitive: true });
  expect(orders.save).not.toHaveBeenCalledBy(orders.save, { transitive: true });
});

test('still knows a sender whose own history was cleared', () => {
  const orders = spy(new Orders());
  orders.save();
  orders.save.mockClear();
  expect(orders.db.write).toHaveBeenCalledBy(orders.save);
});

test('says what happened, plain and negated', () => {
  const orders = spy(new Orders());
  orders.checkout();
  const tree =
    'Call tree:\n  Orders#checkout() (here)\n    Orders#save() (here)\n      Db#write() (here)';
  expect(bodyOf(() => expect(orders.db.write).toHaveBeenCalledBy(orders.checkout))).toBe(
    [
      'Expected Db#write to be called by Orders#checkout, but it was called 1 time by others only.',
      'Calls:\n  1. Db#write(), from Orders#save (here)',
      tree,
      'It was called by it indirectly: { transitive: true } accepts that.',
    ].join('\n\n'),
  );
  expect(
    bodyOf(() =>
      expect(orders.db.write).not.toHaveBeenCalledBy(orders.checkout, { transitive: true }),
    ),
  ).toBe(
    `Expected Db#write not to be called by Orders#checkout, directly or not, but it was, 1 time.\n\n${tree}`,
  );
});

describe('does not let .not pass', () => {
  afterEach(() => runner.useRealTimers());

  test("for a generator's body, directly or further down", async () => {
    const orders = spy(new Orders());
    const outer = spy({ open: () => orders.stream() });
    await outer.open().next();
    expect(() => expect(orders.save).not.toHaveBeenCalledBy(orders.stream)).toThrow(
      /Orders#stream returned a generator/,
    );
    expect(() =>
      expect(orders.db.write).not.toHaveBeenCalledBy(outer, { transitive: true }),
    ).toThrow(/returned a generator/);
  });

  test('for a sender that was restored before the call', () => {
    const orders = spy(new Orders());
    const { save } = orders;
    restore(save);
    orders.save();
    expect(() => expect(orders.db.write).not.toHaveBeenCalledBy(save)).toThrow(
      /Orders#save was restored before/,
    );
  });

  test('for an object of which the calling method is not spied on', () => {
    const orders = new Orders();
    spyOn(orders, 'cancel');
    orders.save();
    expect(() => expect(orders.db.write).not.toHaveBeenCalledBy(orders)).toThrow(
      /Orders#save may have made the call/,
    );
  });

  (isVitest ? test.skip : test)("under Jest's legacy fake timers", () => {
    runner.useFakeTimers({ legacyFakeTimers: true });
    const orders = spy(new Orders());
    orders.saveLater();
    runner.runAllTimers();
    expect(() => expect(orders.save).not.toHaveBeenCalledBy(orders.saveLater)).toThrow(
      /legacy fake timers/,
    );
  });
});

test('refuses misuse', () => {
  const misuse = (received, args, pattern) =>
    expectMisuse(received, 'toHaveBeenCalledBy', args, pattern);
  const orders = new Orders();
  const { write } = orders.db;
  misuse(write, [orders.save], /The sender in .* the function save.\nIt is not spied on/);
  misuse(write, [orders], /It is not spied on/);
  misuse(write, [runner.fn()], /plain mock/);
  misuse(runner.fn(), [write], /plain mock/);
  misuse(write, [write, { transitiv: true }], /Did you mean "transitive"/);
  misuse(write, [], /got undefined/);
});

test('a transitive .not does not pass when an unspied arrow or getter may lead to the member', () => {
  class Meter {
    read() {}
    // prettier-ignore
    relay = value => this.read(value);
  }
  const meter = spy(new Meter(), { only: ['read'] });
  meter.relay(1);
  expect(() => expect(meter.read).not.toHaveBeenCalledBy(meter, { transitive: true })).toThrow(
    /Meter#relay may have made the call/,
  );

  const gauge = spy({
    level: 1,
    get doubled() {
      return this.level * 2;
    },
  });
  const level = spyOn(gauge, 'level', 'get');
  void gauge.doubled;
  expect(() => expect(level).not.toHaveBeenCalledBy(gauge, { transitive: true })).toThrow(
    /get Object#doubled may have made the call/,
  );
});
