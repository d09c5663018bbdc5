import { createRequire } from 'node:module';
import { mock, restore, spy, when } from 'partial-spy';
import sinon from 'sinon';
import { Bench } from 'tinybench';
import * as tinyspy from 'tinyspy';
import { classWith, heapUsed, inTurn, report, runner } from './harness.mjs';
import { spiers, works } from './works.mjs';

const CALLS = 50_000;
const ROUNDS = 9;

const everyone = {
  ...spiers,
  sinon(object) {
    sinon.spy(object);
    return () => sinon.restore();
  },
  tinyspy(object, names) {
    for (const name of names) tinyspy.spyOn(object, name);
    return () => tinyspy.restoreAll();
  },
};

// The other libraries take most of the time, and a quick run leaves them out.
const contenders = process.env.QUICK ? spiers : everyone;

function microsecondsPerTest(run, iterations) {
  const bench = new Bench({
    time: 0,
    iterations,
    warmupTime: 0,
    warmupIterations: 20,
    throws: true,
  });
  return bench.add('test', run).runSync()[0].result.latency.mean * 1000;
}

test.each(Object.keys(works))('%s', async (work) => {
  const iterations = ['yaml', 'rxjs'].includes(work) ? 60 : 150;
  const measure = (body) => microsecondsPerTest(body, iterations);
  report(work, await inTurn(works[work](contenders), ROUNDS, measure));
});

const require = createRequire(import.meta.url);

test('depth', async () => {
  const depthUnder = (prepare) => {
    let depth = 0;
    const object = {
      down(n) {
        depth = n;
        this.down(n + 1);
      },
    };
    prepare(object);
    expect(() => object.down(0)).toThrow(/call stack/);
    runner.restoreAllMocks();
    return depth;
  };
  const spies = {
    ours: (object) => when(spy(object).down).calledWith(-1).thenReturn(),
    runner: (object) => runner.spyOn(object, 'down'),
  };
  report('depth', await inTurn(spies, 3, depthUnder));
});

// jest-mock-extended runs under Jest alone.
(globalThis.vi ? test.skip : test)('deep', async () => {
  const { mockDeep } = require('jest-mock-extended');
  const paths = [
    ['user', 'find'],
    ['user', 'save'],
    ['post', 'find'],
    ['post', 'list'],
    ['tag', 'count'],
  ];
  const use = (db, stub) => {
    for (const [table, method] of paths) stub(db[table][method]);
    for (const [table, method] of paths) db[table][method](1);
    return db;
  };
  const tests = {
    ours: () =>
      restore(use(mock({ deep: true }), (member) => when(member).calledWith(1).thenReturn(2))),
    extended: () => use(mockDeep(), (member) => member.calledWith(1).mockReturnValue(2)),
  };
  report('deep', await inTurn(tests, ROUNDS, (each) => microsecondsPerTest(each, 50)));
});

function nanosecondsPerCall(object, name) {
  const start = performance.now();
  for (let call = 0; call < CALLS; call++) object[name](call);
  return ((performance.now() - start) * 1e6) / CALLS;
}

/** The collection before each sample also drops compiled code, which is not the cost of a call. */
function afterWarmUp(object, name) {
  for (let call = 0; call < CALLS / 5; call++) object[name](call);
  return nanosecondsPerCall(object, name);
}

test('call', async () => {
  const { Class, names } = classWith(1);
  const withSpy = (measure) => (spyOnAll) => {
    const object = new Class();
    const undo = spyOnAll(object, names);
    const figure = measure(object);
    object.m0.mockClear?.();
    undo();
    return figure;
  };
  const bytesPerCall = (object) => {
    const before = heapUsed();
    nanosecondsPerCall(object, 'm0');
    return (heapUsed() - before) / CALLS;
  };
  report(
    'call',
    await inTurn(
      contenders,
      ROUNDS,
      withSpy((object) => afterWarmUp(object, 'm0')),
    ),
  );
  report('memory', await inTurn(contenders, 3, withSpy(bytesPerCall)));
});

test('bystander', async () => {
  const { Class } = classWith(6, 3);
  const [spied, other] = [spy(new Class()), new Class()];
  // m3 is inherited from the root, so its prototype is patched to see super calls. m5 is the class's own.
  const calls = { inherited: [other, 'm3'], own: [other, 'm5'], recorded: [spied, 'm3'] };
  const nanoseconds = await inTurn(calls, ROUNDS, ([object, name]) => {
    spied.m3.mockClear();
    return afterWarmUp(object, name);
  });
  report('bystander', nanoseconds);
});
