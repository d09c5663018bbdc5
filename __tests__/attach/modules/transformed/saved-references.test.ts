import { spy, spyOn, when } from 'partial-spy';
import * as archives from './reach/archive';
import { Archive } from './reach/archive';
import * as library from './reach/library';
import { Desk, desk } from './reach/library';
import { ran } from './reach/ran';

const archive = new Archive();

/** A stub that led back to itself would never end, so it gives up after a few rounds. */
function fewRounds() {
  let rounds = 0;
  return () => {
    if (++rounds > 5) throw new Error('The stub calls itself.');
  };
}

beforeEach(() => void (ran.length = 0));

describe('a stub reaches the real code through what the spec saved', () => {
  test("a prototype's method", () => {
    const { find } = Archive.prototype;
    const handle = spyOn(Archive.prototype, 'find');
    handle.mockImplementation(function (this: Archive, shelf) {
      return `${find.call(this, shelf + 1)}!`;
    });
    expect(archive.find(1)).toBe('shelf 2!');
    expect(handle).toHaveBeenInvokedOnceWith(1);
  });

  test('a bound method', () => {
    const find = archive.find.bind(archive);
    const handle = spyOn(archive, 'find').mockImplementation((shelf) => `${find(shelf)}!`);
    expect(archive.find(1)).toBe('shelf 1!');
    expect(handle).toHaveBeenCalledTimes(1);
  });

  describe.each<[string, object, string]>([
    ['a method', desk, 'lend'],
    ['a method of all instances', Desk.prototype, 'lend'],
    ['an arrow field', desk, 'renew'],
    ['a static', Desk, 'hours'],
    ["a literal's function", library.chores, 'shelve'],
    ["a wrapper's result", library, 'reserve'],
  ])('%s', (_, target, key) => {
    const owner = target as Record<string, () => unknown>;

    test('at once', () => {
      const real = owner[key]!;
      const handle = spyOn(owner, key).mockImplementation(() => `${real.call(owner)}!`);
      expect([owner[key]!(), ran]).toEqual([`${key}!`, [key]]);
      expect(handle).toHaveBeenCalledTimes(1);
    });

    test('bound, after an await, for two calls that overlap', async () => {
      const [real, countRound] = [owner[key]!.bind(owner), fewRounds()];
      const handle = spyOn(owner, key).mockImplementation(async () => {
        countRound();
        await new Promise((resolve) => setTimeout(resolve));
        return `${real()}!`;
      });
      expect(await Promise.all([owner[key]!(), owner[key]!()])).toEqual([`${key}!`, `${key}!`]);
      expect(handle).toHaveBeenCalledTimes(2);
    });
  });

  test('a class', () => {
    const [Real, countRound] = [Archive, fewRounds()];
    const handle = spyOn(archives, 'Archive');
    when(handle).thenAnswer(() => (countRound(), new Real('spare')));
    expect(new archives.Archive('brass').room).toBe('field');
    expect([...ran].sort()).toEqual(['body with spare', 'field']);
    expect(handle).toHaveBeenInvokedOnceWith('brass');
  });
});

describe('a stub that calls its own member again is asked again', () => {
  test.each<[string, () => unknown]>([
    ['an instance', () => spy(archive)],
    ['a class', () => spy(Archive)],
  ])('on %s', (_, start) => {
    start();
    when(archive.find)
      .calledWith(1)
      .thenAnswer(() => `${archive.find(2)}, ${archive.find(3)}`);
    when(archive.find).calledWith(2).thenReturn('rule');
    expect([archive.find(1), ran]).toEqual(['rule, shelf 3', ['shelf 3']]);
    expect(archive.find).toHaveBeenCalledTimes(3);
  });
});
