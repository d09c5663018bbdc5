import { createHash, randomUUID } from 'node:crypto';
import { spy, spyOn, stub, trace } from 'partial-spy';
import { bodyOf, messageOf } from '../../../support/runner';
import * as library from './library';
import { counter, db } from './library';
import * as shelf from './shelf';

const noCallOf = (handle) => bodyOf(() => expect(handle).toHaveBeenInvokedOnce());

describe('a message names', () => {
  test('a module after its folder', () => {
    stub(shelf).discard('atlas');
    expect(noCallOf(shelf.lend)).toContain('shelf did receive');
    expect(trace(shelf, { format: 'mermaid' })).toContain('as index');
  });

  test('the module of a class', () =>
    expect(noCallOf(spyOn(library, 'Reader'))).toContain('library received no call at all'));

  test('a literal after its variable, which a trace does not', () => {
    spy(db).connect();
    expect(noCallOf(db.select)).toMatch(
      /^Expected db.select to be[^]*db did receive:\n {2}1. db.connect\(\)/,
    );
    expect(trace(db)).toBe('Object#connect()');
  });

  test("a nested literal, a factory's and a local one", () => {
    const dice = spy({ roll() {} });
    expect(
      [spy(db.tables).drop, spy(counter).add, dice.roll].map(
        (each) => noCallOf(each).split(' ')[1],
      ),
    ).toEqual(['tables.drop', 'counter.add', 'dice.roll']);
  });

  test('an instance after its constructor, where its prototype does not tell', () => {
    const made = new Function(`
      function Client() { this.constructor = Client; }
      Client.prototype = { send() {} };
      return new Client();`)();
    expect(noCallOf(spy(made).send)).toMatch(/^Expected Client#send[^]*Client received no call/);
  });
});

describe('a hint', () => {
  test('says that a module made the call while it loaded, and names replace', () => {
    const message = noCallOf(stub(createHash));
    expect(message).toContain('library calls createHash while it loads');
    expect(message).toContain('replace(namespace, "hasher", value)');
  });

  test('says so of a method too, and of no other', () => {
    expect(noCallOf(spy(db).connect)).toContain('library calls connect while it loads');
    expect(noCallOf(db.select)).not.toContain('load');
  });

  test('never advises nodeModules for a core module', () =>
    expect(noCallOf(stub(randomUUID))).not.toContain('nodeModules'));

  test('names replace for a variable that holds no function', () =>
    expect(messageOf(() => stub(library as any, 'hasher'))).toContain(
      'replace(namespace, "hasher", value)',
    ));
});
