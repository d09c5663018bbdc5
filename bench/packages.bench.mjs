import { createRequire } from 'node:module';
import { restore, spy, stub } from 'partial-spy';
import { inTurn, report } from './harness.mjs';
import { PACKAGES } from './transform.mjs';

const require = createRequire(import.meta.url);
const scenarios = {
  ...require('../__tests__/attach/modules/scenarios.cjs'),
  yaml: ({ parse, stringify }) =>
    stringify(parse('name: shop\nports: [80, 443]\nbase: &b { retries: 3 }\nlive: *b\n')),
};

function microseconds(run) {
  const start = performance.now();
  let count = 0;
  for (; performance.now() - start < 200; count++) run();
  return ((performance.now() - start) * 1000) / count;
}

test.each(Object.keys(PACKAGES))('%s', async (name) => {
  const copy = (kind) => {
    const module = require(`./scratch/${kind}/${name}/${PACKAGES[name][1]}`);
    return () => scenarios[name](module, (object) => object);
  };
  const copies = { plain: copy('plain'), transformed: copy('transformed') };
  expect(copies.transformed()).toEqual(copies.plain());
  await inTurn(copies, 3, microseconds);
  report(name, await inTurn(copies, 9, microseconds));
});

test('stub', async () => {
  const module = require('./scratch/fifty.js');
  const bodyFor = (attach) => () => {
    attach(module);
    for (let call = 0; call < 20; call++) module[`f${call % 5}`](call);
    restore(module);
  };
  const bodies = { spy: bodyFor(spy), stub: bodyFor(stub) };
  await inTurn(bodies, 3, microseconds);
  report('stub', await inTurn(bodies, 9, microseconds));
});
