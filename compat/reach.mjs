// Holds each cell of reach-cells.mjs against the code's own log of what ran, and against identity.
// The spec only notes its faults, since the limits must be judged over all cells at once.
import assert from 'node:assert/strict';
import { CELLS, writeCells } from './reach-cells.mjs';

const FOLDER = 'reach';
const RESULTS = `${FOLDER}/results.json`;

/** A limit excuses single faults, so that the rest of a cell is still checked. */
const LIMITS = [
  {
    reason: 'A method that is called without its instance cannot be traced to that instance.',
    covers: ({ kind, through, held }, { step, call }) =>
      kind === 'method' &&
      through === 'the instance' &&
      held !== 'bound' &&
      step === 'spied' &&
      call === 'as held',
  },
  {
    reason: "A prototype's method that is read while it is spied on is the handle.",
    covers: ({ kind, taken }, { step, comparison }) =>
      kind === 'method' &&
      comparison !== undefined &&
      (step !== 'restored' || taken === 'in an earlier test'),
  },
  {
    reason: 'A spy on a class covers neither arrow fields nor constructions.',
    covers: ({ kind, through }, { step, call }) =>
      ['field', 'constructor'].includes(kind) &&
      through === 'the class' &&
      step === 'spied' &&
      call !== undefined,
  },
];

const CHECKS = `import { writeFileSync } from 'node:fs';
import { restore, spy, spyOn, stub, when } from 'partial-spy';
import { comparisonsWith, log } from './tools';

const results = {};
afterAll(() => writeFileSync('${RESULTS}', JSON.stringify(results)));

function checkCell({ name, taken, kind }, take, sharedOwner, makeHandle) {
  const result = (results[name] = { faults: [], refusals: [], ended: 0 });
  for (const [mode, start] of Object.entries({ spy, stub })) {
    let held;
    const note = (where, text) => result.faults.push({ mode, ...where, text });
    const attempt = (where, action) => {
      try {
        action();
      } catch (error) {
        note(where, 'threw ' + String(error.message).split('\\n')[0]);
      }
    };
    const same = (where, label, actual, wanted) => {
      if (actual !== wanted) note(where, label + ' ' + actual + ', not ' + wanted);
    };
    const eachCall = (step, check) => {
      for (const [call, run] of Object.entries(held.calls)) {
        log.length = 0;
        attempt({ step, call }, () => check(run, same.bind(null, { step, call })));
      }
    };
    const compare = (step, comparisons) => {
      for (const [comparison, isSame] of Object.entries(comparisons))
        if (isSame && !isSame(held.read())) note({ step, comparison }, 'differs');
    };
    const isReal = (run, same) => {
      same('gave', run(1), 'real 1');
      same('ran', log.length, 1);
    };
    const begin = (owner) => {
      try {
        return { handle: makeHandle(start, owner) };
      } catch (error) {
        result.refusals.push(error.message);
      }
    };

    if (taken === 'in an earlier test')
      test(name + ': taken under a ' + mode, () => {
        begin(sharedOwner);
        held = take();
      });

    test(name + ': ' + mode, () => {
      held = held || take();
      const early = { '===': held.isSame, ...held.comparisons };
      eachCall('before', isReal);
      const begun = begin(held.owner);
      if (begun) {
        const { handle } = begun;
        const count = () => handle?.mock?.calls.length;
        eachCall('spied', (run, same) => {
          const before = count();
          if (start === spy) isReal(run, same);
          else {
            same('gave', run(1), undefined);
            same('ran', log.length, 0);
          }
          same('recorded', count() - before, 1);
        });
        if (start === stub)
          eachCall('spied', (run, same) => {
            when(handle).thenReturn(kind === 'constructor' ? { value: 'rule' } : 'rule');
            same('with a rule gave', run(1), 'rule');
            same('with a rule ran', log.length, 0);
          });
        compare('spied', early);
      }
      const readUnderSpy = comparisonsWith(held.read());
      restore();
      eachCall('restored', isReal);
      compare('restored', early);
      compare('read under the spy, then restored', readUnderSpy);
      result.ended++;
    });
  }
}`;

/** A refusal names the package, and has a further sentence that says what to do. */
const hasRemedy = (message) => /^partial-spy: .+[.:;]\s+\S/s.test(message);

function describeFault({ mode, step, call, comparison, text }) {
  const place = call ? `called ${call}` : comparison;
  return `${mode}, ${step}, ${place}: ${text}`;
}

function judge(results) {
  const counts = { seen: 0, refused: 0, meaningless: 0, limited: 0, failed: 0 };
  const [problems, unusedLimits] = [[], new Set(LIMITS)];
  for (const cell of CELLS) {
    if (cell.meaningless) {
      counts.meaningless++;
      continue;
    }
    const { faults, refusals, ended } = results[cell.name];
    const unexcused = refusals.filter((each) => !hasRemedy(each)).map((each) => `threw ${each}`);
    if (ended !== 2) unexcused.push('did not run to its end');
    for (const fault of faults) {
      const limit = LIMITS.find(({ covers }) => covers(cell, fault));
      if (limit) unusedLimits.delete(limit);
      else unexcused.push(describeFault(fault));
    }
    if (unexcused.length > 0) {
      counts.failed++;
      problems.push(`${cell.name}\n    ${unexcused[0]} (1 of ${unexcused.length})`);
    } else if (refusals.length > 0) counts.refused++;
    else counts[faults.length > 0 ? 'limited' : 'seen']++;
  }
  for (const { reason } of unusedLimits) problems.push(`No cell has this limit: ${reason}`);
  return { counts, problems };
}

/** Writes the cells, gives their spec to `run`, and judges what it found. */
export async function checkReach(project, run) {
  const { imports, checks } = writeCells(project.write, FOLDER);
  project.write(`${FOLDER}/cells.test.ts`, [...imports, CHECKS, ...checks].join('\n'));
  // Vite reads the tsconfig.json that is nearest to a file.
  project.write(`${FOLDER}/tsconfig.json`, {
    compilerOptions: { target: 'ES2022', experimentalDecorators: true },
  });
  project.write(RESULTS, '');
  await run([`${FOLDER}/cells.test.ts`]);
  const { counts, problems } = judge(JSON.parse(project.read(RESULTS)));
  assert.ok(problems.length === 0, [JSON.stringify(counts), ...problems].join('\n'));
  return counts;
}
