// Users keep this text in snapshots. A change to an expectation here is a change of format.
import { spawnSync } from 'node:child_process';
import { mock, spy, spyOn, superOf, trace, when } from 'partial-spy';
import { animals } from '../support/animals';
import { CHILD_TIMEOUT } from '../support/child-run';
import { runner, sleep } from '../support/runner';

const lines = (...text) => text.join('\n');

class Account {
  transfer(to, amount) {
    this.withdraw(amount);
    to.deposit(amount);
  }
  withdraw(amount) {
    if (amount > 100) throw new RangeError('too much');
  }
  deposit(_amount) {}
}

test('marks super calls, stubbed calls and throws', () => {
  const dog = spy(new (animals().Dog)());
  when(superOf(dog.speak)).thenThrow(new TypeError('mute'));
  expect(() => dog.greet()).toThrow('mute');
  expect(trace(dog)).toBe(
    lines(
      'Dog#greet() [threw TypeError("mute")]',
      '  Dog#speak("!") [threw TypeError("mute")]',
      '    Animal#speak("!") [super] [stubbed] [threw TypeError("mute")]',
    ),
  );
});

test('numbers instances where there are several of one class', () => {
  const [from, to] = [spy(new Account()), spy(new Account())];
  from.transfer(to, 5);
  expect(trace()).toBe(
    lines(
      'Account#transfer(Account {}, 5) [on Account 1]',
      '  Account#withdraw(5) [on Account 1]',
      '  Account#deposit(5) [on Account 2]',
    ),
  );
  expect(trace(to)).toBe('Account#deposit(5)');
});

test('puts an async call under its sender, and skips over what is not asked for', async () => {
  const log = spy({ write() {} });
  const middle = spy({ pass: (text) => log.write(text) });
  const job = spy({ run: (text, delay) => sleep(delay).then(() => middle.pass(text)) });
  await Promise.all([job.run('a', 15), job.run('b', 0)]);
  expect(trace(job.run, log).replace(/ \[on .*/g, '')).toBe(
    lines(
      'Object#run("a", 15)',
      '  Object#write("a")',
      'Object#run("b", 0)',
      '  Object#write("b")',
    ),
  );
});

test('names every kind of member', () => {
  class Base {}
  class Shape extends Base {
    side = 1;
    static unit() {
      return new Shape();
    }
    *[Symbol.iterator]() {}
    ['two\nlines']() {}
  }
  superOf(spy(Shape));
  const shape = Shape.unit();
  spyOn(shape, 'side', 'set');
  shape.side = [...shape].length;
  shape['two\nlines']();
  expect(trace()).toBe(
    lines(
      'Shape.unit()',
      '  new Base() [super]',
      'Shape#[Symbol.iterator]()',
      'set Shape#side(0)',
      'Shape#two\\u000alines()',
    ),
  );
});

const cycle = { name: 'loop' };
cycle.self = cycle;
const revoked = Proxy.revocable({}, {});
revoked.revoke();

test.each([
  [
    'undefined, null, true, -0, NaN, 1n, Symbol(s)',
    () => [undefined, null, true, -0, NaN, 1n, Symbol('s')],
  ],
  ['"a\\"b\\n\\u001b[31m"', () => ['a"b\n\u001b[31m']],
  [`"${'x'.repeat(80)}…"`, () => ['x'.repeat(81)]],
  ['[0, 1, 2, 3, 4, 5, 6, 7, … 2 more], []', () => [[...Array(10).keys()], []]],
  ['{ a: { b: [{…}] }, "x-y": {} }', () => [{ a: { b: [{ c: 1 }] }, 'x-y': {} }]],
  ['{ name: "loop", self: [Circular] }', () => [cycle]],
  [
    'Map { "k" => 1 }, Set { 1 }, Promise {}',
    () => [new Map([['k', 1]]), new Set([1]), Promise.resolve()],
  ],
  ['Date(1970-01-01T00:00:00.000Z), Date(invalid), /a/g', () => [new Date(0), new Date(NaN), /a/g]],
  ['Error("no"), Buffer(2 bytes)', () => [new Error('no'), Buffer.from('ab')]],
  ['[Function], [Function], [class Account]', () => [() => {}, runner.fn(), Account]],
  [
    '{ lazy: [Getter] }, [Unreadable], Mailer {}',
    () => [
      {
        get lazy() {
          throw new Error('ran');
        },
      },
      revoked.proxy,
      mock({ name: 'Mailer' }),
    ],
  ],
  [`${'0, '.repeat(20)}… 1 more`, () => Array(21).fill(0)],
])('prints the arguments %s', (text, args) => {
  const sink = spy({ take() {} });
  sink.take(...args());
  expect(trace(sink)).toBe(`Object#take(${text})`);
});

test('gives the depth as a number beyond 32 levels', () => {
  const deep = spy({ down: (n) => n > 0 && deep.down(n - 1) });
  deep.down(33);
  expect(trace(deep).split('\n').slice(-2)).toEqual([
    `${' '.repeat(64)}Object#down(1)`,
    `${' '.repeat(64)}(33) Object#down(0)`,
  ]);
});

test('refuses what is not spied on, and an unknown format', () => {
  expect(() => trace(new Account())).toThrow(/trace\(\) needs a handle, or a spied object/);
  expect(() => trace({ format: 'svg' })).toThrow(/no format "svg".\nThe formats are/);
});

describe('as Mermaid', () => {
  test('two instances are two participants', () => {
    const [from, to] = [spy(new Account()), spy(new Account())];
    from.transfer(to, 5);
    expect(trace(from, to, { format: 'mermaid' })).toBe(
      lines(
        'sequenceDiagram',
        '  participant p0 as caller',
        '  participant p1 as Account 1',
        '  participant p2 as Account 2',
        '  p0->>p1: Account#35;transfer(Account #123;#125;, 5)',
        '  p1->>p1: Account#35;withdraw(5)',
        '  p1->>p2: Account#35;deposit(5)',
      ),
    );
  });

  test(
    "names and arguments stay text in Mermaid's own parser",
    () => {
      const hostile = [
        'end',
        'a;b\nNote over p1: x',
        '%%{init: {}}%%',
        '<br/><script>',
        'wrap: #35; &amp;',
        'style a:#f;',
        '$$x$$ `y`',
        'p1->>p0: z',
        '@{ "type": 1 }',
        'ﬂ°°35¶ß 😀',
      ];
      for (const name of hostile) mock({ name })[`_${name}`](name);
      const child = spawnSync(process.execPath, ['__tests__/support/parse-mermaid.mjs'], {
        input: trace({ format: 'mermaid' }),
        encoding: 'utf8',
      });
      expect(child.stderr).toBe('');
      const { participants, messages } = JSON.parse(child.stdout);
      expect(participants).toEqual([
        'caller',
        ...hostile.map((name) => name.replace('\n', '\\u000a')),
      ]);
      expect(messages).toEqual(trace().split('\n'));
    },
    CHILD_TIMEOUT,
  );
});
