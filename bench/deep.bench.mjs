import { createRequire } from 'node:module';
import { restore, stub } from 'partial-spy';
import { inTurn, report } from './harness.mjs';

const Stripe = createRequire(import.meta.url)('stripe');

function milliseconds(run) {
  const start = performance.now();
  run();
  return performance.now() - start;
}

const stubAndRestore = (target) => () => restore(stub(target, { deep: true }));

test('Stripe', async () => {
  // Only stubs are called, and this transport would fail if they were not.
  const httpClient = Stripe.createFetchHttpClient(() => Promise.reject(new Error('real')));
  const client = new Stripe('key', { httpClient });
  const body = () => {
    expect(stub(client, { deep: true }).checkout.sessions.create()).toBeUndefined();
    restore(client);
  };
  await inTurn({ body }, 20, milliseconds);
  report('stripe', { samples: (await inTurn({ body }, 25, milliseconds)).body });
});

test('objects', async () => {
  const holding = (length) => ({
    parts: Array.from({ length }, () => ({ start() {}, stop() {} })),
  });
  const bodies = { few: stubAndRestore(holding(2000)), many: stubAndRestore(holding(20_000)) };
  await inTurn(bodies, 2, milliseconds);
  report('objects', await inTurn(bodies, 7, milliseconds));
});

test('rows', async () => {
  const rows = Array.from({ length: 1_000_000 }, (_, id) => ({ id, name: 'Ann', tags: ['new'] }));
  const look = () => rows.forEach((row) => Object.getOwnPropertyDescriptors(row));
  report(
    'rows',
    await inTurn({ deep: stubAndRestore({ rows, load() {} }), look }, 5, milliseconds),
  );
});
