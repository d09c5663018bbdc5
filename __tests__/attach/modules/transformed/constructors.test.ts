import { restore, spy, spyOn, stub, superOf, when } from 'partial-spy';
import * as archives from './reach/archive';
import { Annex, Archive, Catalogue, Cellar, packTwoCrates, Ruin } from './reach/archive';
import * as library from './reach/library';
import { note, ran } from './reach/ran';
import * as sealed from './reach/sealed';
import * as staff from './reach/staff';
import * as town from './reach/town';

/** Compilers differ in whether fields or default parameters come first. */
const sortedRan = () => [...ran].sort();

const cradle = {
  get desk() {
    return { lamp: note('desk') };
  },
  chair: 1,
};

beforeEach(() => void (ran.length = 0));

describe('a stubbed constructor', () => {
  test('does not run for a class that a Map holds', () => {
    stub(archives);
    expect(town.build()).toBeInstanceOf(Archive);
    expect(ran).not.toContain('body with default');
    expect(Archive).toHaveBeenCalledTimes(1);
  });

  test.each(['Archive', 'Annex', 'Cellar'] as const)('of %s initialises no field', (name) => {
    stub(archives, name);
    const made = new archives[name]('brass');
    expect([ran, made.room]).toEqual([[], undefined]);
  });

  test.each(['Archive', 'Cellar'] as const)('of %s computes no default parameter', (name) => {
    stub(archives, name);
    new archives[name]();
    expect(ran).toEqual([]);
  });

  test('takes no argument apart', () => {
    stub(archives, 'Office');
    new archives.Office(cradle);
    new archives.Office({} as never);
    expect(ran).toEqual([]);
  });

  test('leaves a new instance with no fields', () => {
    stub(archives, 'Archive');
    expect(Object.keys(new Archive('brass'))).toEqual([]);
  });

  test('gives what a rule says, and runs for other arguments', () => {
    const other = new Archive();
    ran.length = 0;
    when(spyOn(archives, 'Archive')).calledWith('iron').thenReturn(other);
    expect(new Archive('iron')).toBe(other);
    expect(new Archive('brass').room).toBe('field');
    expect(sortedRan()).toEqual(['body with brass', 'field']);
  });

  test('of a frozen class does not run', () => {
    when(spyOn(sealed, 'Safe')).thenThrow(new Error('rule'));
    expect(() => new sealed.Safe()).toThrow('rule');
    expect(ran).toEqual([]);
  });
});

describe('a spied constructor', () => {
  test('sees a class that a field holds, on the handle and on the import', () => {
    const handle = spyOn(archives, 'Archive');
    const made = town.builder.build();
    expect(handle).toHaveBeenCalledTimes(1);
    expect(Archive).toHaveBeenCalledTimes(1);
    expect(handle.mock.results[0]!.value).toBe(made);
  });

  test.each([
    ['Archive', ['body with default', 'default', 'field']],
    ['Annex', ['body with default', 'default', 'field', 'field of the annex']],
    [
      'Cellar',
      ['body with default of the cellar', 'default of the cellar', 'field', 'field of the cellar'],
    ],
  ] as const)('of %s runs its fields and default parameters once', (name, steps) => {
    const handle = spyOn(archives, name);
    new archives[name]();
    expect(sortedRan()).toEqual(steps);
    expect(handle.mock.calls).toEqual([[]]);
  });

  test('takes its arguments apart once', () => {
    spyOn(archives, 'Office');
    const { taken } = new archives.Office(cradle, new Set([1, 2]).values(), 3);
    expect([taken, ran]).toEqual([['desk', { chair: 1 }, 1, [2], [3]], ['desk']]);
    expect(archives.Office).toHaveLength(1);
  });

  test('sees the instances that its own default parameter builds', () => {
    const handle = spyOn(archives, 'Box');
    expect(new archives.Box(2).inner!.inner).toBeInstanceOf(archives.Box);
    expect(handle.mock.calls).toEqual([[2], [1], [0]]);
  });

  test('records what it throws, and works afterwards', () => {
    const handle = spyOn(archives, 'Ruin');
    expect(() => new Ruin(false)).toThrow('collapsed');
    new Ruin(true);
    expect(handle.mock.results.map(({ type }) => type)).toEqual(['throw', 'return']);
    expect(ran).toEqual(['stands']);
  });

  test('sees the instance that one of its own fields builds', () => {
    const handle = spyOn(archives, 'Crate');
    const { inner } = packTwoCrates();
    expect(handle.mock.calls).toEqual([['outer'], ['inner']]);
    expect([ran, inner?.inner]).toEqual([['inner', 'outer'], undefined]);
    expect(inner).toBeInstanceOf(archives.Crate);
  });

  test('can be stubbed for the instance that one of its own fields builds', () => {
    when(spyOn(archives, 'Crate')).calledWith('inner').thenThrow(new Error('too deep'));
    expect(packTwoCrates).toThrow('too deep');
    expect(ran).toEqual([]);
  });

  test('counts neither subclasses nor mixins', () => {
    const handle = spyOn(archives, 'Archive');
    const rooms = [new Annex(), new Cellar(), new Catalogue()].map(({ room }) => room);
    expect(rooms).toEqual(['field', 'field', 'field']);
    expect(handle).not.toHaveBeenCalled();
  });

  test('of a subclass has a super call of its own', () => {
    const above = superOf(Cellar);
    const handle = spyOn(archives, 'Cellar');
    new Cellar('tin');
    expect(handle).toHaveBeenInvokedOnceWith('tin');
    expect(above).toHaveBeenInvokedOnceWith('tin');
  });

  test('keeps its calls after restore, and records no more', () => {
    const handle = spyOn(archives, 'Archive');
    town.build();
    restore();
    town.build();
    expect(handle).toHaveBeenCalledTimes(1);
  });
});

describe('a spied class is the same value for the code under test', () => {
  test('as the key of a Map', () => {
    spyOn(archives, 'Archive');
    expect(town.streetOfArchive()).toBe('Mill Lane');
  });

  test('as the key of metadata in its own module', () => {
    when(stub(staff).wageOfCleaners).thenCallReal();
    expect(staff.wageOfCleaners()).toBe(12);
  });

  test('as a key that was stored under the spy', () => {
    spyOn(library, 'Desk');
    const desk = town.onlyDesk();
    restore();
    expect(town.onlyDesk()).toBe(desk);
  });

  test("as an instance's constructor", () => {
    spyOn(archives, 'Archive');
    expect(town.isArchive(new Archive())).toBe(true);
  });

  test('in its source, name, length and keys', () => {
    const look = () => [town.sourceOfArchive(), Archive.name, Ruin.length, Object.keys(Archive)];
    const before = look();
    expect(before.slice(0, 3)).toEqual([expect.stringContaining('body with'), 'Archive', 1]);
    spy(Archive);
    spyOn(archives, 'Archive');
    spyOn(archives, 'Ruin');
    expect(look()).toEqual(before);
    restore();
    expect(look()).toEqual(before);
  });
});
