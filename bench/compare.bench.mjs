import { createRequire } from 'node:module';
import { mock, restore, spy, when } from 'partial-spy';
import sinon from 'sinon';
import { Bench } from 'tinybench';
import * as tinyspy from 'tinyspy';
import { classWith, heapUsed, inTurn, report, runner } from './harness.mjs';

const CALLS = 50_000;

/** Each spies on all methods of an object, and returns the function that restores them. */
const everyone = {
  ours(object) {
    spy(object);
    return () => restore(object);
  },
  runner(object, names) {
    for (const name of names) runner.spyOn(object, name);
    return () => runner.restoreAllMocks();
  },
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
const contenders = process.env.QUICK ? { ours: everyone.ours, runner: everyone.runner } : everyone;

function microsecondsPerTest(run, iterations = 150) {
  const bench = new Bench({
    time: 0,
    iterations,
    warmupTime: 0,
    warmupIterations: 20,
    throws: true,
  });
  return bench.add('test', run).runSync()[0].result.latency.mean * 1000;
}

for (const [work, depth] of [
  ['typical', 1],
  ['hierarchy', 3],
]) {
  test(work, async () => {
    const { Class, names } = classWith(50, depth);
    const microseconds = await inTurn(contenders, 7, (spyOnAll) =>
      microsecondsPerTest(() => {
        const object = new Class();
        const undo = spyOnAll(object, names);
        for (let call = 0; call < 20; call++) object[names[call % 5]](call);
        undo();
      }),
    );
    report(work, microseconds);
  });
}

const require = createRequire(import.meta.url);

/** Classes of published packages, and a small use of each. */
const libraries = {
  yaml({ Alias, Document, Pair, Parser, Composer, Scalar, YAMLMap, YAMLSeq, parseDocument }) {
    const text = 'name: shop\nports: [80, 443]\nbase: &base { retries: 3 }\nlive: *base\n';
    return [
      [Alias, Document, Pair, Parser, Composer, Scalar, YAMLMap, YAMLSeq],
      () => parseDocument(text).toJS(),
    ];
  },
  rxjs({
    BehaviorSubject,
    Observable,
    ReplaySubject,
    Subject,
    Subscriber,
    Subscription,
    filter,
    map,
  }) {
    const run = () => {
      const [source, replay] = [new BehaviorSubject(0), new ReplaySubject(2)];
      const subscription = source
        .pipe(
          map((n) => n * 3),
          filter((n) => n % 2 === 0),
        )
        .subscribe(replay);
      for (let n = 1; n <= 5; n++) source.next(n);
      subscription.unsubscribe();
    };
    return [[BehaviorSubject, Observable, ReplaySubject, Subject, Subscriber, Subscription], run];
  },
};

test.each(Object.keys(libraries))('%s', async (name) => {
  const [classes, run] = libraries[name](require(name));
  const methods = classes.flatMap(({ prototype }) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype))
      .filter(([key, { value }]) => key !== 'constructor' && typeof value === 'function')
      .map(([key]) => [prototype, key]),
  );
  const tests = {
    ours: () => [classes.forEach((Class) => spy(Class)), run(), restore()],
    runner: () => [
      methods.forEach((method) => runner.spyOn(...method)),
      run(),
      runner.restoreAllMocks(),
    ],
  };
  report(name, await inTurn(tests, 7, (each) => microsecondsPerTest(each, 60)));
});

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
  report('deep', await inTurn(tests, 7, (each) => microsecondsPerTest(each, 50)));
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
      7,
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
  const nanoseconds = await inTurn(calls, 9, ([object, name]) => {
    spied.m3.mockClear();
    return afterWarmUp(object, name);
  });
  report('bystander', nanoseconds);
});
