// Writes down what the installed build says of each true claim about the oracle's programs.
// This text names toHaveBeenCalledBy, as a user's spec would, so each call has a deep site.
import { appendFileSync } from 'node:fs';
import fc from 'fast-check';
import { program } from './own/verify/denials/generated-programs';
import { judge, scenario, SEED } from './own/verify/denials/oracle';
import { compilers } from './own/support/compilers';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 40);

describe.each(Object.keys(compilers))('%s', (compiler) => {
  const seed = SEED + Object.keys(compilers).indexOf(compiler);
  const samples = fc.sample(fc.tuple(program, scenario), { seed, numRuns });

  test.each(samples.map((sample, index) => [index, ...sample]))(
    'program %d',
    async (index, description, how) => {
      const judged = await judge(description, how, compiler);
      const rows = judged.verdicts.map(({ id, unseen, ...verdict }) => ({
        id: `${compiler}, program ${index}, claim ${id}`,
        ...verdict,
        compiler,
        usesProxy: how.usesProxy,
        hasUnseenSender: unseen.length > 0,
      }));
      expect(rows.length).toBeGreaterThan(0);
      appendFileSync(process.env.VERDICTS, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
    },
    120_000,
  );
});
