import { createRequire } from 'node:module';
import { inTurn, report } from './harness.mjs';
import { PACKAGES } from './transform.mjs';

const require = createRequire(import.meta.url);
const scenarios = {
  ...require('../__tests__/attach/modules/scenarios.cjs'),
  yaml: ({ parse, stringify }) =>
    stringify(parse('name: shop\nports: [80, 443]\nbase: &b { retries: 3 }\nlive: *b\n')),
};

test.each(Object.keys(PACKAGES))('%s', async (name) => {
  const copy = (kind) => {
    const module = require(`./scratch/${kind}/${name}/${PACKAGES[name][1]}`);
    return () => scenarios[name](module, (object) => object);
  };
  const copies = { plain: copy('plain'), transformed: copy('transformed') };
  expect(copies.transformed()).toEqual(copies.plain());
  const microseconds = (run) => {
    const start = performance.now();
    let count = 0;
    for (; performance.now() - start < 200; count++) run();
    return ((performance.now() - start) * 1000) / count;
  };
  await inTurn(copies, 3, microseconds);
  report(name, await inTurn(copies, 9, microseconds));
});
