import { createRequire } from 'node:module';
import { restore, spy, trace } from 'partial-spy';
import { classWith, heapUsed, inTurn, ratios, report } from './harness.mjs';

const require = createRequire(import.meta.url);

/** Each prepares work of a size, and returns what is timed. */
const works = {
  calls: [
    100_000,
    (count) => () => {
      const object = spy({
        outer(n) {
          this.inner(n);
        },
        inner(_n) {},
      });
      for (let call = 0; call < count / 2; call++) object.outer(call);
      expect(object.inner).toHaveBeenInvokedTimes(1, { with: [7] });
      expect(object.inner).toHaveBeenCalledBy(object.outer, { transitive: true });
      expect(object.outer).not.toHaveBeenSelfCalled();
      expect([object.outer, object.inner]).toHaveBeenCalledInOrder();
      expect(object).toHaveReceivedOnly(object.outer, object.inner);
      expect(trace(object).length).toBeGreaterThan(count);
    },
  ],
  chain: [
    10_000,
    (count) => async () => {
      let finish;
      const object = spy({
        async step(n) {
          await null;
          if (n > 0) void this.step(n - 1);
          else finish();
        },
        idle() {},
      });
      await new Promise((resolve) => [(finish = resolve), object.step(count)]);
      expect(object.step).not.toHaveBeenCalledBy(object.idle, { transitive: true });
      expect(trace(object).length).toBeGreaterThan(count);
    },
  ],
  methods: [
    1000,
    (count) => {
      const { Class, names } = classWith(count, 3);
      return () => {
        const object = spy(new Class());
        for (const name of names) object[name](1);
        expect(object).not.toHaveReceivedOnly();
        expect(trace(object).length).toBeGreaterThan(count);
      };
    },
  ],
  functions: [
    300,
    (count) => {
      const { api } = require(`./scratch/literal${count}.js`);
      return () => {
        spy(api).run();
        expect(api.f0).toHaveBeenSelfCalled();
        expect(api).not.toHaveReceivedOnly();
        expect(trace(api).length).toBeGreaterThan(count);
      };
    },
  ],
  instances: [
    500,
    (count) => {
      const { Class } = classWith(6, 3);
      return () => {
        for (let index = 0; index < count; index++) {
          const object = spy(new Class());
          object.m0(index);
          expect(object.m0).toHaveBeenCalledOnSuper();
        }
        expect(trace().length).toBeGreaterThan(count);
      };
    },
  ],
};

test.each(Object.keys(works))('%s', async (work) => {
  const [small, prepare] = works[work];
  const sizes = { small: prepare(small), large: prepare(small * 10) };
  const bytes = new Map(Object.values(sizes).map((run) => [run, []]));
  const flush = prepare(100);
  const time = await inTurn(sizes, 5, async (run) => {
    // The engine's caches hold on to the last objects they saw, which would count as freed here.
    await flush();
    restore();
    const before = heapUsed();
    const start = performance.now();
    await run();
    const working = performance.now() - start;
    bytes.get(run).push(heapUsed() - before);
    const restoring = performance.now();
    restore();
    return working + performance.now() - restoring;
  });
  report(`scale ${work}`, {
    size: small * 10,
    time: ratios(time.large, time.small),
    memory: ratios(bytes.get(sizes.large), bytes.get(sizes.small)),
  });
});
