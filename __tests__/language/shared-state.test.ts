import { readFileSync } from 'node:fs';
import { createContext, runInContext } from 'node:vm';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as first from 'partial-spy';
import { isVitest, runner } from '../support/runner';

test('a second copy of the package sees the same spies', () => {
  const service = first.spy({ run: (..._args) => 'real' });
  runner.resetModules();
  // Under Vitest the import above is the ESM build, and this is the CommonJS one.
  const second = (isVitest ? createRequire(join(process.cwd(), 'package.json')) : require)(
    'partial-spy',
  );
  expect(second.spy).not.toBe(first.spy);

  second.when(service.run).calledWith(first.anyArgs, 1).thenReturn('stub');
  expect([service.run(0, 1), service.run(2)]).toEqual(['stub', 'real']);
  expect(second.trace()).toBe('Object#run(0, 1) [stubbed]\nObject#run(2)');
  second.restore(service);
  expect(runner.isMockFunction(service.run)).toBe(false);
});

test('a copy of another version is refused, whichever comes first', () => {
  const source = readFileSync(
    createRequire(join(process.cwd(), 'package.json')).resolve('partial-spy'),
    'utf8',
  );
  const load = (code, context) => runInContext(`(function (module) {${code}\n})({})`, context);
  const firstRelease = `(globalThis[Symbol.for('partial-spy')] ??= {}).activity ??= {};`;
  const other = source.replace(/build-\w+/g, 'build-other');
  for (const [one, two] of [
    [source, other],
    [source, firstRelease],
    [firstRelease, source],
  ]) {
    const context = createContext();
    load(one, context);
    expect(() => load(two, context)).toThrow(/two different versions.*\nInstall one version/);
  }
});

test('the package offers what its types declare', () => {
  const entry = createRequire(join(process.cwd(), 'package.json')).resolve('partial-spy');
  const declared = readFileSync(join(entry, '../types/src/index.d.ts'), 'utf8');
  const names = [...declared.matchAll(/^export \{ (\w+) \}/gm)].map(([, name]) => name);
  expect(
    Object.keys(first)
      .filter((key) => key !== 'default')
      .sort(),
  ).toEqual(names.sort());
});
