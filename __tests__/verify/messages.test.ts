import { anyArgs, calls, mock, restore, spy, spyOn, waitForCall, when } from 'partial-spy';
import { bodyOf, messageOf, thisLine, testWithoutTransform } from '../support/runner';

class Orders {
  checkout(id) {
    this.save(id);
  }
  save(_order) {}
  cancel() {}
}

test('a call has its sender and its source-mapped line, and repeats are folded', () => {
  const orders = spy(new Orders());
  orders.checkout(1);
  for (let i = 0; i < 30; i++) [2].forEach((id) => orders.save(id));
  const line = thisLine() - 1;
  const message = messageOf(() => expect(orders.save).toHaveBeenInvokedOnce());
  expect(message).toMatch(/^expect\(Orders#save\).toHaveBeenInvokedOnce\(\)\n/);
  expect(message).toMatch(
    / {2}1. Orders#save\(1\), from Orders#checkout \([\w/]*messages.test.ts:6\)\n/,
  );
  expect(message).toMatch(
    new RegExp(` {2}2-31. Orders#save\\(2\\) ×30 \\([\\w/]*messages.test.ts:${line}\\)$`),
  );
});

describe('with no calls at all', () => {
  const explanation = (handle) => bodyOf(() => expect(handle).toHaveBeenInvokedOnce());

  test('it shows what the object did receive', () => {
    const orders = spy(new Orders());
    orders.cancel();
    expect(explanation(orders.save)).toContain('Orders did receive:\n  1. Orders#cancel() (here)');
    expect(explanation(orders.save)).toContain(
      'a reference taken before spying, or on another instance',
    );
  });

  test('it finds another instance that got the call', () => {
    const [orders, other] = [spy(new Orders()), spy(new Orders())];
    other.save(1);
    expect(explanation(orders.save)).toContain(
      'Likely cause: another instance got the call:\n  1. Orders#save(1) (here)',
    );
  });

  testWithoutTransform('it finds a reference taken before spying', () => {
    const orders = new Orders();
    orders.onSubmit = orders.save.bind(orders);
    spy(orders).onSubmit(1);
    expect(explanation(orders.save)).toContain(
      'Likely cause: the property onSubmit holds a reference',
    );
  });

  test('it knows that the spy was restored', () => {
    const orders = spy(new Orders());
    const { save } = orders;
    restore(orders);
    orders.save(1);
    expect(explanation(save)).toContain('Likely cause: the spy was already restored');
  });
});

describe('every message', () => {
  const assertions = {
    toHaveBeenInvokedOnce: (o) => expect(o.save).toHaveBeenInvokedOnce(),
    toHaveBeenInvokedOnceWith: (o, huge) => expect(o.save).toHaveBeenInvokedOnceWith(-1, huge.text),
    toHaveBeenInvokedTimes: (o, huge) => expect(o.save).toHaveBeenInvokedTimes(1, { with: [huge] }),
    toHaveBeenCalledOn: (o, huge) => expect(o.save).toHaveBeenCalledOn(huge),
    toHaveBeenCalledInOrder: (o) =>
      expect([o.checkout, o.save, o.cancel]).toHaveBeenCalledInOrder(),
    toHaveBeenCalledOnSuper: (o) => expect(o.save).toHaveBeenCalledOnSuper(),
    toHaveBeenSelfCalled: (o) => expect(o.checkout).toHaveBeenSelfCalled(),
    toHaveBeenCalledBy: (o) => expect(o.save).toHaveBeenCalledBy(o.cancel),
    toBePartialSpyOf: (o, huge) => expect(huge).toBePartialSpyOf(huge),
    toHaveReceivedOnly: (o) => expect(o).toHaveReceivedOnly(),
    toHaveNoUnusedStubs: (o) => expect(o).not.toHaveNoUnusedStubs(),
  };

  test.each(Object.keys(assertions))(
    'of %s is bounded for 5,000 calls with huge arguments',
    (name) => {
      const huge = {
        text: 'x'.repeat(100_000),
        rows: Array(10_000).fill({ text: 'y'.repeat(500) }),
      };
      const orders = spy(new Orders());
      for (let id = 0; id < 5000; id++) orders.checkout({ id, huge });
      const message = messageOf(() => assertions[name](orders, huge));
      expect(message).toContain('Expected');
      expect(message.length).toBeLessThan(8000);
    },
  );

  test.each(Object.keys(assertions))(
    'of %s is safe with hostile arguments, and records no call',
    (name) => {
      const { proxy, revoke } = Proxy.revocable({}, {});
      revoke();
      const watched = spy({ id: 1, toJSON() {}, toString: () => 'watched' });
      spyOn(watched, 'id', 'get');
      const hostile = {
        watched,
        big: 1n,
        get broken() {
          throw new Error('getter');
        },
      };
      hostile.text = hostile;
      const orders = spy(new Orders());
      for (const argument of [hostile, proxy, watched]) orders.checkout(argument);
      expect(messageOf(() => assertions[name](orders, { text: { id: 2 } }))).toContain('Expected');
      expect(calls(watched)).toHaveLength(0);
    },
  );
});

test('a passing assertion prints nothing', () => {
  let reads = 0;
  const orders = spy(new Orders());
  orders.save(new Proxy({}, { ownKeys: () => (reads++, []) }));
  expect(orders.save).toHaveBeenInvokedOnce();
  expect(reads).toBe(0);
});

describe('what differs is visible', () => {
  const differenceOf = (actual, expected) => {
    const { run } = spy({ run() {} });
    run(actual);
    const message = messageOf(() => expect(run).toHaveBeenInvokedOnceWith(expected));
    const lines = message.split('Difference in the arguments')[1].split('\n').slice(4);
    return ['-', '+'].map((sign) =>
      lines.filter((line) => line.trim().startsWith(sign)).join('\n'),
    );
  };
  const graph = (lastId) => {
    const nodes = Array.from({ length: 40 }, (_, id) => ({ id: id === 39 ? lastId : id }));
    for (const node of nodes) node.peers = nodes.filter((peer) => peer !== node);
    return nodes[0];
  };
  const lines = Array.from({ length: 100_000 }, (_, index) => `line ${index}`);
  const wide = Object.fromEntries(lines.slice(0, 5000).map((line) => [line, 0]));
  const nested = (value) => lines.slice(0, 300).reduce((next) => ({ next }), { value });

  test.each([
    [
      'late in a long string',
      (value) => `select ${'column, '.repeat(500)} where paid = ${value} order by id`,
    ],
    ['among 100,000 lines', (value) => lines.with(70_000, value).join('\n')],
    ['in a long array', (value) => lines.with(70_000, value)],
    ['among many keys', (value) => ({ ...wide, 'line 4000': value })],
    ['far down', nested],
    ['in a Map', (value) => new Map([...Object.entries(wide), ['last', value]])],
    ['in an error', (value) => new Error(value)],
  ])('%s', (_title, make) => {
    const [expected, actual] = differenceOf(make('given'), make('wanted'));
    expect([expected, actual]).toEqual([
      expect.stringContaining('wanted'),
      expect.stringContaining('given'),
    ]);
  });

  test('in a graph with more paths than could ever be walked', () => {
    expect(differenceOf(graph(39), { id: 1 })[0]).toContain('"id": 1');
    const net = spy({ join() {} });
    [graph('given'), 0].forEach((node) => net.join(node));
    expect(messageOf(() => expect(net.join).toHaveBeenInvokedOnceWith(graph('wanted')))).toMatch(
      /- .*"wanted"[^]*\+ .*"given"/,
    );
  });

  test('in the one key of objectContaining, and between two doubles', () => {
    expect(
      differenceOf({ ...wide, id: 1 }, expect.objectContaining({ id: 2 })).map((side) =>
        side.trim(),
      ),
    ).toEqual([expect.stringMatching(/^- +"id": 2,$/), expect.stringMatching(/^\+ +"id": 1,$/)]);
    expect(differenceOf(mock(Orders), mock(Orders))[1]).toContain('Orders {} (another one)');
  });
});

describe('the call that matters is listed', () => {
  class Batch {
    run(rows) {
      for (const row of rows) this.write(row);
    }
    finish() {
      this.write('footer');
    }
    write(_row) {}
  }
  const fifty = [...Array(50).keys()];
  const listOf = (act) => {
    const batch = spy(new Batch());
    act(batch);
    return bodyOf(() => expect(batch.write).toHaveBeenInvokedTimes(50));
  };

  test('from a new sender, with its line, however late', () => {
    const list = listOf((batch) => [
      batch.run(fifty),
      batch.finish(),
      batch.run(fifty.map((row) => row + 50)),
    ]);
    expect(list).toContain('  51. Batch#write("footer"), from Batch#finish (here)');
  });

  test.each([
    ['an odd value', Array(51).fill(1).with(30, 2), '31. Batch#write(2)'],
    ['an odd kind of value', fifty.toSpliced(30, 0, undefined), '31. Batch#write(undefined)'],
    ['a repeat', fifty.toSpliced(30, 0, 17), '18, 31. Batch#write(17) ×2'],
  ])('with %s', (_title, rows, line) => {
    expect(listOf((batch) => batch.run(rows))).toContain(`\n  ${line}`);
  });

  test('beside the rule that it nearly matched', () => {
    const users = spy({ find() {} });
    when(users.find).calledWith({ email: 'ann@exmaple.com' }).thenReturn('ann');
    for (const query of fifty.map((id) => ({ id })).with(10, { email: 'ann@example.com' }))
      users.find(query);
    expect(bodyOf(() => expect(users).toHaveNoUnusedStubs())).toMatch(
      /exmaple.com" \}\) \(here\)\nNearest call:\n {2}11. (Object#|users\.)find.*example.com.*\(here\)\n\nDifference[^]*- .*exmaple[^]*\+ .*example/,
    );
  });
});

test('a missing super call names the parent that was not reached', () => {
  const child = spy(
    new (class Rush extends Orders {
      save() {}
    })(),
  );
  child.save();
  expect(bodyOf(() => expect(child.save).toHaveBeenCalledOnSuper())).toContain(
    'Expected Rush#save to reach Orders#save through super',
  );
});

test.each([
  ['a function', () => when(() => {})],
  ['an option', () => spy({ run() {} }, { only: ['walk'] })],
  ['a matcher', () => expect(1).not.toHaveBeenCalledOnSuper()],
  ['a call', (run = mock().run) => [when(run).calledWith(1), run(1)]],
  ['equality', (run = mock().run) => [when(run).calledWith([anyArgs]).thenReturn(), run([1])]],
  ['a wait', () => waitForCall(mock().run, { timeout: 0 })],
])("an error from %s has the user's line as its first frame", async (_title, act) => {
  const error = await (async () => act())().catch((thrown) => thrown);
  expect(error.stack.split('\n').find((line) => /^\s+at /.test(line))).toMatch(
    /messages.test.ts:\d+/,
  );
});

test('without the transform, a handle with no calls names the module and the remedy', () => {
  const exports = { __esModule: true, tax() {} };
  expect(bodyOf(() => expect(spyOn(exports, 'tax')).toHaveBeenInvokedOnce())).toMatch(
    /Likely cause: a call inside the module[^]*(functions: true|let the transform reach its file)/,
  );
});
