// Builds each release from git history, and checks that a true claim which it passes still passes.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './project.mjs';

const RELEASES = ['c6a1d05', 'd20bc0f', '93b9369'];

const WITH_FUNCTIONS = { ALL_FUNCTIONS: '1' };

const isAboutSenders = ({ outcome }) => outcome.includes('The sender of');

/**
 * The true claims that a release passed only because it passed the false ones like them. Each is
 * known by what the program really did, and may be at most that share of all true claims.
 */
const EXCEPTIONS = [
  {
    reason:
      'Code that is no sender had a part in the call, and it ran on another object of the same classes, or is another function that looks the same. For a constructor, a callback, a #private method or a body that a compiler has moved, a frame tells neither.',
    applies: (verdict) => isAboutSenders(verdict) && verdict.hasUnseenSender,
    share: 0.012,
  },
  {
    reason:
      'One call ran on a Proxy and the other did not, and nothing tells which object is behind a Proxy.',
    applies: ({ usesProxy, outcome }) => usesProxy && outcome.includes('ran on a Proxy'),
    share: 0.003,
  },
  {
    reason:
      'Coverage, a minifier or lowering to ES5 has left a callback with the position of another, or out of sight.',
    applies: (verdict) => isAboutSenders(verdict) && /istanbul|minified|ES5/.test(verdict.compiler),
    share: 0.003,
  },
  {
    reason:
      'A compiler has moved an async or #private method of a subclass that is not spied on out of sight, with any super call in it.',
    applies: ({ outcome, compiler }) =>
      outcome.includes('without overriding it') && compiler.includes('lowered'),
    share: 0.001,
  },
  {
    reason:
      'toHaveReceivedOnly: a getter gives a function, or the constructor handed out a bound copy, and calls through those are not seen.',
    applies: ({ outcome }) => /is a getter that gives|was bound by the constructor/.test(outcome),
    share: 0.001,
  },
];

async function buildRelease(commit, folder) {
  mkdirSync(folder, { recursive: true });
  await run('git', ['archive', '--output', `${folder}.tar`, commit], { cwd: root });
  await run('tar', ['-xf', `${folder}.tar`], { cwd: folder });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  await run(process.execPath, ['scripts/build.mjs'], { cwd: folder });
}

/** What the installed build says of each claim, by the claim's id. */
async function verdictsIn(project, env = {}) {
  const file = join(project.folder, 'verdicts.jsonl');
  rmSync(file, { force: true });
  await project.vitest(
    ['verdicts.test.js'],
    { globals: true },
    { env: { ...env, VERDICTS: file } },
  );
  const verdicts = readFileSync(file, 'utf8').trim().split('\n').map(JSON.parse);
  return new Map(verdicts.map((verdict) => [verdict.id, verdict]));
}

function compare(released, today, exceptions = EXCEPTIONS) {
  const passed = [...released.values()].filter(({ id, outcome, isRight }) => {
    return outcome === 'pass' && isRight && today.get(id)?.isRight;
  });
  assert.ok(passed.length > 5000, `The release passed only ${passed.length} true claims.`);
  const lost = passed.map(({ id }) => today.get(id)).filter(({ outcome }) => outcome !== 'pass');
  const exceptionFor = (verdict) => exceptions.find(({ applies }) => applies(verdict));
  assert.deepEqual(
    lost.filter((verdict) => !exceptionFor(verdict)),
    [],
  );
  for (const exception of exceptions) {
    const count = lost.filter((verdict) => exceptionFor(verdict) === exception).length;
    const summary = `${count} of ${passed.length} are refused now. ${exception.reason}`;
    assert.ok(count <= exception.share * passed.length, summary);
    if (count > 0) console.log(`      ${summary}`);
  }
}

/** Installs the project, and returns its checks. */
export async function releaseChecks(project, packed, tools) {
  await project.install({ ...packed, ...tools, vitest: '4.1.12' });
  cpSync(join(import.meta.dirname, 'releases'), project.folder, { recursive: true });
  const today = await verdictsIn(project);
  const transformed = await verdictsIn(project, WITH_FUNCTIONS);
  const installed = join(project.folder, 'node_modules/partial-spy');

  const checks = {
    'no false claim passes': () =>
      assert.deepEqual(
        [...today.values(), ...transformed.values()].filter(
          ({ outcome, isRight }) => outcome === 'pass' && !isRight,
        ),
        [],
      ),
  };
  for (const commit of RELEASES) {
    checks[`the true claims that ${commit} passes`] = async () => {
      const folder = join(project.folder, 'releases', commit);
      await buildRelease(commit, folder);
      rmSync(installed, { recursive: true });
      for (const name of ['dist', 'package.json'])
        cpSync(join(folder, name), join(installed, name), { recursive: true });
      compare(await verdictsIn(project), today);
    };
  }
  // The newest release is the one that is installed by then.
  checks[`the true claims that ${RELEASES.at(-1)} passes with the transform`] = async () =>
    compare(await verdictsIn(project, WITH_FUNCTIONS), transformed, []);
  return checks;
}
