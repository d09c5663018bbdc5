import { calls, mock, spy, spyOn, when } from 'partial-spy';
import { runner, sleep } from '../support/runner';

const service = () => ({ run: () => 'real', stop() {} });
const isSpied = (object) => runner.isMockFunction(object.run);

const [ofFile, ofBeforeAll, ofBeforeEach, ofTest] = [
  spy(service()),
  service(),
  service(),
  service(),
];
const sharedDouble = mock({ name: 'Shared' });
const seenAfterEach = [];

beforeAll(() => void spy(ofBeforeAll));
afterEach(() => void seenAfterEach.push(isSpied(ofTest)));
afterAll(() => expect([ofFile, ofBeforeAll].map(isSpied)).toEqual([true, true]));

describe('one test', () => {
  beforeEach(() => void spy(ofBeforeEach));
  afterAll(() => expect([ofBeforeEach, ofTest].map(isSpied)).toEqual([false, false]));

  test('spies, and asks again for what the file has', () => {
    spy(ofTest);
    spy(ofFile);
    spyOn(ofBeforeAll, 'run');
    when(sharedDouble.open).thenReturn('kept');
    expect([ofBeforeEach, ofTest].map(isSpied)).toEqual([true, true]);
  });
});

describe('the next test', () => {
  test("finds that restored after the user's afterEach, and the file's spies still there", () => {
    expect(seenAfterEach).toEqual([true]);
    expect([ofFile, ofBeforeAll, ofBeforeEach, ofTest].map(isSpied)).toEqual([
      true,
      true,
      false,
      false,
    ]);
    expect(sharedDouble.open()).toBe('kept');
    expect(() => calls(ofTest)).toThrow(/already restored/);
  });
});

describe('a double that outlives its test', () => {
  let double;
  test('is made and stubbed', () => {
    double = mock({ name: 'Lazy' });
    when(double.run).thenReturn('stub');
    expect(double.run()).toBe('stub');
  });

  test('starts afresh', () => {
    expect(double.run()).toBeUndefined();
    expect(double.run).toHaveBeenInvokedOnce();
  });
});

describe.each(['skip', 'todo', 'filtered out'])('after a test that is %s', (kind) => {
  const mailer = service();

  describe('first', () => {
    if (kind === 'todo') test.todo('is to do');
    else
      (kind === 'skip' ? test.skip : test)('is unwanted', () =>
        expect(isSpied(mailer)).toBe(false),
      );
  });

  describe('a beforeAll', () => {
    beforeAll(() => void when(spyOn(mailer, 'run')).thenReturn('stub'));
    test.each([1, 2])('has its stub in test %d', () => expect(mailer.run()).toBe('stub'));
  });
});

describe('beside a slow concurrent test', () => {
  const clock = service();

  test('an ordinary one stubs', () => {
    when(spyOn(clock, 'run')).thenReturn('stub');
    expect(clock.run()).toBe('stub');
  });
  test('and the next starts clean', () => expect(clock.run()).toBe('real'));
  test.concurrent('which has a spy of its own', async () => {
    const own = spy(service());
    await sleep(300);
    expect(isSpied(own)).toBe(true);
  });
});

describe('concurrent tests', () => {
  const [quick, slow] = [service(), service()];
  afterAll(() => expect([quick, slow].map(isSpied)).toEqual([false, false]));

  test.concurrent('a quick one', async () => {
    expect(isSpied(spy(quick))).toBe(true);
  });

  test.concurrent('a slow one keeps its spy when the quick one ends', async () => {
    when(spy(slow).run).thenReturn('stub');
    await sleep(30);
    expect(slow.run()).toBe('stub');
  });
});
