import { CHILD_TIMEOUT, runFixtures } from '../support/child-run';

describe('the report of a failed test', () => {
  let failures;
  beforeAll(() => void ({ failures } = runFixtures(['notes.fixture'])), CHILD_TIMEOUT);

  const notesOf = (title: string) => failures[title].match(/partial-spy: .*/g) ?? [];

  test('names the call that no rule matched, and the nearest rule, before the stack', () =>
    expect(failures['a missed rule']).toMatch(
      /^TypeError: Cannot read.*\n\npartial-spy: Repo#find\(8\) at \S*notes.fixture.js:\d+ returned undefined, as no rule matched.\n {2}The unused rule calledWith\(7\) at \S*notes.fixture.js:\d+ is the nearest.\n\s+at /,
    ));

  test('says that the real code ran', () =>
    expect(notesOf('a wrong value')).toEqual([expect.stringContaining('ran the real code')]));

  test('names the last calls that gave undefined, the latest first', () =>
    expect(notesOf('a default')).toEqual([
      expect.stringMatching(/Repo#list\(\) at .* returned undefined/),
      expect.stringContaining('Repo#log()'),
    ]));

  test('says where arguments differ that are printed alike', () => {
    expect(failures['a difference far down']).toContain(
      'argument 1, at where.author.profile.id: the rule has 1, and the call 2',
    );
    expect(failures['a changed argument']).toContain('has been changed since');
  });

  test('names a constructor that has set no fields', () =>
    expect(notesOf('a stubbed constructor')).toEqual([
      expect.stringMatching(/new Repo\(\) at .* gave an instance with no fields/),
    ]));

  test('covers the rules of a plain mock', () =>
    expect(failures['a plain mock']).toMatch(/\("a", "more"\) matched no rule[^]*anyArgs/));

  test.each(['an error of assert', 'a thrown text', 'a timeout', 'a shared error'])(
    'has the note for %s',
    (title) => expect(notesOf(title)).toEqual([expect.stringContaining('Repo#find(8)')]),
  );

  test('has at most three notes', () => expect(notesOf('many')).toHaveLength(3));

  test.each([
    'the shared error again',
    'a rule that was used',
    'another error after a default',
    'an error elsewhere after a call of the spec',
    'a call before the test',
    'concurrent with no stub',
  ])('has none for %s', (title) => {
    expect(failures[title]).not.toBe('');
    expect(notesOf(title)).toEqual([]);
  });

  test.each([11, 22])('has only its own among concurrent tests: %d', (id) =>
    expect(notesOf(`concurrent ${id}`)).toEqual([expect.stringContaining(`Repo#find(${id})`)]),
  );

  test('is not there for an error that the test catches', () => expect(failures.passes).toBe(''));
});
