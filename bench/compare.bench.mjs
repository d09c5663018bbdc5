import { restore, spy } from 'partial-spy';
import sinon from 'sinon';
import { Bench } from 'tinybench';
import * as tinyspy from 'tinyspy';
import { classWith, heapUsed, inTurn, report, runner } from './harness.mjs';

const CALLS = 50_000;

/** Each spies on all methods of an object, and returns the function that restores them. */
const contenders = {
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

for (const [work, depth] of [
  ['typical', 1],
  ['hierarchy', 3],
]) {
  test(work, async () => {
    const { Class, names } = classWith(50, depth);
    const microseconds = await inTurn(contenders, 7, (spyOnAll) => {
      const bench = new Bench({
        time: 0,
        iterations: 150,
        warmupTime: 0,
        warmupIterations: 20,
        throws: true,
      });
      bench.add(work, () => {
        const object = new Class();
        const undo = spyOnAll(object, names);
        for (let call = 0; call < 20; call++) object[names[call % 5]](call);
        undo();
      });
      return bench.runSync()[0].result.latency.mean * 1000;
    });
    report(work, microseconds);
  });
}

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
