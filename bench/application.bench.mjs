import { appendFileSync } from 'node:fs';
import { basename } from 'node:path';
import { replace, restore, spy, stub } from 'partial-spy';
import * as barrel from './scratch/application/index';
import * as small from './scratch/application/small';

/** The milliseconds of each round, once warm. */
function time(work, rounds, run) {
  const samples = Array.from({ length: rounds + 3 }, () => {
    const start = performance.now();
    run();
    restore();
    return performance.now() - start;
  });
  appendFileSync(
    process.env.BENCH_RESULTS,
    `${JSON.stringify({ work, samples: samples.slice(3) })}\n`,
  );
}

test('one small module', () => {
  time('spy', 25, () => expect(spy(small).totalSmall(1)).toBeGreaterThan(0));
  time('stub', 25, () => expect(stub(small).totalSmall(1)).toBeUndefined());
  time('replace', 25, () => {
    replace(small, 'isVerbose', true);
    expect(barrel.label1('a')).toContain('false');
  });
});

test('a function of a package that every module imports', () => {
  time('package', 25, () => {
    stub(basename);
    expect(barrel.label1('a')).toBeNaN();
  });
});

test('the barrel', () => {
  time('barrel', 5, () => expect(stub(barrel).total1(1)).toBeUndefined());
});
