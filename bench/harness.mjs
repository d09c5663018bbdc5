import { appendFileSync } from 'node:fs';

// `vi` is a global under Vitest; Jest gives an ES module its object through `import.meta`.
export const runner = globalThis.vi ?? import.meta.jest;

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Hands a result to run.mjs. */
export function report(work, figures) {
  appendFileSync(process.env.BENCH_RESULTS, `${JSON.stringify({ work, ...figures })}\n`);
}

export function heapUsed() {
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** Measures each contender in turn, round after round, so that drift hits them all alike. Gives the samples. */
export async function inTurn(contenders, rounds, measure) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, contender] of Object.entries(contenders)) {
      globalThis.gc();
      samples[name].push(await measure(contender));
    }
  }
  return samples;
}

/** The ratio in each round. */
export const ratios = (ours, theirs) => ours.map((value, round) => value / theirs[round]);

/**
 * A class of `count` methods, spread over `depth` levels. Below the root, each level also overrides
 * the first two methods and calls `super`.
 */
export function classWith(count, depth = 1) {
  const names = Array.from({ length: count }, (_, index) => `m${index}`);
  let Class;
  for (let level = 0; level < depth; level++) {
    const own = names.filter((_, index) => (index < 2 ? 0 : index % depth) === level);
    const overrides = level > 0 ? names.slice(0, 2) : [];
    const body = [
      ...own.map((name) => `${name}(n) { return n + 1; }`),
      ...overrides.map((name) => `${name}(n) { return super.${name}(n); }`),
    ];
    Class = new Function(
      'Parent',
      `return class ${Class ? 'extends Parent' : ''} { ${body.join(' ')} }`,
    )(Class);
  }
  return { Class, names };
}
