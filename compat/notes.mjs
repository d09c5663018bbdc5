// Each runner's version builds its report in its own way, so the notes are read in each one's text report.
import assert from 'node:assert/strict';

const FIXTURE = ['own/fixtures/notes.fixture.js'];

function checkReport(report) {
  const count = (text) => report.split(`partial-spy: ${text}`).length - 1;
  assert.ok(count('Repo#find(8) at own/fixtures/notes.fixture.js') >= 6, report);
  assert.match(report, /Repo#list\(\) at .* returned undefined/);
  // Each concurrent test has its own note, and no other test has that one.
  // Vitest 3 prints each failure twice, so the note on `list` tells what counts as once.
  const once = count('Repo#list()');
  assert.deepEqual([count('Repo#find(11)'), count('Repo#find(22)')], [once, once], report);
}

export const noteChecks = {
  jest: (project) => ({
    'notes on failed tests': async () =>
      checkReport(
        await project.jest(
          FIXTURE,
          { setupFiles: ['partial-spy/setup'], transform: {} },
          { shouldFail: true },
        ),
      ),
  }),
  vitest: (project) => ({
    'notes on failed tests': async () =>
      checkReport(await project.vitest(FIXTURE, { globals: true }, { shouldFail: true })),
  }),
};
