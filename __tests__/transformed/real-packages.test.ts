import * as lruCache from 'lru-cache';
import * as minimatch from 'minimatch';
import { execFileSync } from 'node:child_process';
import { calls, spy } from 'partial-spy';
import * as quickLru from 'quick-lru';
import scenarios from './scenarios.cjs';

const packages = { 'lru-cache': lruCache, minimatch, 'quick-lru': quickLru };

function inPlainNode(name) {
  const script = `import(process.argv[1]).then((loaded) => console.log(JSON.stringify(
    require('./__tests__/transformed/scenarios.cjs')[process.argv[1]](loaded, (object) => object))))`;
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
