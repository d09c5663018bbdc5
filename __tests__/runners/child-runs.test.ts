import { CHILD_TIMEOUT, runFixtures } from '../support/child-run';
import { isVitest } from '../support/runner';

describe('in several workers', () => {
  let run;
  beforeAll(() => {
    run = runFixtures(['strict', 'failed-test', 'hostile'], {
      flags: ['--maxWorkers=2', '--no-cache'],
    });
  }, CHILD_TIMEOUT);

  test('a failed test is restored', () => {
    expect(run.failures).toMatchObject({ fails: expect.stringContaining('on purpose'), next: '' });
  });

  test('a strict mock fails the test whose code caught its error, and names the call', () => {
    expect(run.status).toBe(1);
    expect(run.failures.caught).toContain(
      'A strict mock got an unexpected call: Mailer#send("bob")',
    );
    expect(run.failures.caught).toMatch(
      /when\(Mailer#send\).calledWith\("ann"\) \(.*strict.fixture.js:\d+\)/,
    );
    expect(run.failures.caught).toMatch(/made at .*fixture.js:9.[^]*- +"ann",\s+\+ +"bob"/);
    expect(run.failures.caught.match(/^ +at .*/m)[0]).toMatch(/notify .*strict.fixture.js:9/);
    expect(run.failures.concurrent).toContain('Mailer#send("joe")');
    expect(run.failures.stubbed).toBe('');
  });

  test('so does one deep in a double, and a call below a plain one names the option', () => {
    expect(run.failures.deep).toContain('unexpected call: App.mailer#send("bob")');
    expect(run.failures['below a method']).toMatch(/findMany is not a function[^]*deep: true/);
  });

  test('so does a strict stub, and a double that is called names stub', () => {
    expect(run.failures['strict stub']).toMatch(/A strict stub got an unexpected call[^]*anyArgs/);
    expect(run.failures['no function']).toMatch(/next is not a function[^]*use stub<F>\(\)/);
  });

  test('its error is reported once if nothing caught it', () => {
    expect(run.failures.uncaught.match(/unexpected call/g)).toHaveLength(1);
  });

  test('outside any test, it fails the file', () => {
    expect(run.fileFailures).toContain('unexpected call: Mailer#close()');
  });

  test('a message about hostile arguments reaches the report', () => {
    expect(run.failures['hostile arguments']).toContain(
      'Object#run({ big: 1n, self: [Circular] }, [Unreadable])',
    );
  });
});

test(
  'without the set-up, each function shows the config line to add',
  () => {
    const messages = Object.values(runFixtures(['no-setup'], { withSetup: false }).failures);
    expect(messages).toHaveLength(9);
    for (const message of messages)
      expect(message).toMatch(/setupFiles: \['partial-spy\/setup'\][^]*partial-spy\/vitest/);
  },
  CHILD_TIMEOUT,
);

test(
  'the package may be imported before the set-up has run',
  () => {
    expect(runFixtures(['early-import'], { withSetup: false }).failures).toEqual({ early: '' });
  },
  CHILD_TIMEOUT,
);

(isVitest ? test.skip : test)(
  "what a worker keeps of our code does not keep a test file's sandbox alive",
  () => {
    const flags = ['--runInBand', '--detectLeaks'];
    expect(runFixtures(['core-'], { flags })).toMatchObject({ status: 0, fileFailures: '\n' });
  },
  CHILD_TIMEOUT,
);

(isVitest ? test.skip : test)(
  'the set-up survives a transformer that hoists calls of jest, as in a linked install',
  () => {
    const flags = ['--transform={"\\\\.js$":"@swc/jest"}', '--no-cache'];
    expect(runFixtures(['core-a'], { flags })).toMatchObject({ status: 0, fileFailures: '' });
  },
  CHILD_TIMEOUT,
);

test(
  'the project may map core modules to fakes',
  () => {
    expect(runFixtures(['mapped-core'], { env: { MAP_CORE: '1' } }).failures).toEqual({
      mapped: '',
    });
  },
  CHILD_TIMEOUT,
);

test(
  'no spy on a Node core prototype outlives its file',
  () => {
    const flags = isVitest ? ['--no-isolate', '--no-file-parallelism'] : ['--runInBand'];
    const { status, failures } = runFixtures(['core-'], { flags });
    expect({ status, failures }).toEqual({ status: 0, failures: { 'starts clean: true': '' } });
  },
  CHILD_TIMEOUT,
);

test(
  "expected and received have the runner's colours",
  () => {
    const { colours } = runFixtures(['colours'], { colours: { FORCE_COLOR: '1' } }).failures;
    expect(colours).toContain(
      '\u001b[32mto be called exactly once\u001b[39m, but \u001b[31mit was called 0 times',
    );
  },
  CHILD_TIMEOUT,
);
