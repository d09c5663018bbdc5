import * as lruCache from 'lru-cache';
import * as immer from 'immer';
import * as marked from 'marked';
import * as ramda from 'ramda';
import * as minimatch from 'minimatch';
import { execFileSync } from 'node:child_process';
import { calls, spy } from 'partial-spy';
import * as quickLru from 'quick-lru';
import scenarios from './scenarios.cjs';

const packages = { 'lru-cache': lruCache, minimatch, 'quick-lru': quickLru };

function inPlainNode(name) {
  const script = `import(process.argv[1]).then((loaded) => console.log(JSON.stringify(
    require('./__tests__/attach/modules/scenarios.cjs')[process.argv[1]](loaded, (object) => object))))`;
  return execFileSync(process.execPath, ['-e', script, name], { encoding: 'utf8' }).trim();
}

test.each(Object.keys(packages))(
  '%s gives the same results untransformed, transformed, and spied on',
  (name) => {
    const run = (watch) => JSON.stringify(scenarios[name](packages[name], watch));
    const expected = inPlainNode(name);
    let watched;
    expect(run((object) => object)).toBe(expected);
    expect(run((object) => (watched = spy(object)))).toBe(expected);
    expect(calls(watched).filter((call) => /[#.]#/.test(call.name)).length).toBeGreaterThan(5);
  },
  30_000,
);

test.each(
  Object.entries({ marked, immer, ramda, minimatch }).map(([name, module]) => ({ name, module })),
)(
  '$name gives the same results with all its functions transformed, and spied on',
  ({ name, module }) => {
    const run = () => JSON.stringify(scenarios[name](module, (object) => object));
    const expected = inPlainNode(name);
    expect(run()).toBe(expected);
    spy(module);
    expect(run()).toBe(expected);
    expect(calls(module).filter((call) => call.sender).length).toBeGreaterThan(5);
  },
  30_000,
);
