import { spy } from 'partial-spy';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

class Db {
  run(between) {
    this.begin();
    between();
    this.commit();
  }
  begin() {}
  commit() {}
  rollback() {}
}

test('passes for calls in that order, with others between, and with plain mocks', () => {
  const [db, plain] = [spy(new Db()), runner.fn()];
  db.run(plain);
  expect([db.begin, plain, db.commit]).toHaveBeenCalledInOrder();
  expect([db.run, db.commit]).toHaveBeenCalledInOrder();
  expect([db.commit, plain]).not.toHaveBeenCalledInOrder();
  expect([db.begin, db.begin]).not.toHaveBeenCalledInOrder();
  db.run(plain);
  expect([db.begin, db.commit, db.begin]).toHaveBeenCalledInOrder();
});

test('one call does not count twice for an instance and its class', () => {
  const db = spy(new (spy(Db))());
  db.begin();
  expect([db.begin, Db.prototype.begin]).not.toHaveBeenCalledInOrder();
});

test('says what happened, plain and negated', () => {
  const db = spy(new Db());
  db.run(() => {});
  expect(bodyOf(() => expect([db.commit, db.begin]).toHaveBeenCalledInOrder())).toBe(
    [
      'Expected these calls to happen in order, but Db#begin was not called after Db#commit.',
      '',
      'Order:',
      '  1. Db#commit  (call 2)',
      '  2. Db#begin  <- came as call 1 (here), before Db#commit',
      '',
      'Call tree:',
      '  Db#run([Function]) (here)',
      '    Db#begin() (here)',
      '    Db#commit() (here)',
    ].join('\n'),
  );
  expect(bodyOf(() => expect([db.rollback, db.begin]).toHaveBeenCalledInOrder())).toMatch(
    /Db#rollback was never called[^]*1. Db#rollback {2}<- missing/,
  );
  expect(bodyOf(() => expect([db.begin, db.commit]).not.toHaveBeenCalledInOrder())).toContain(
    'not to happen in order, but they did.',
  );
});

test('refuses misuse', () => {
  const fn = runner.fn();
  for (const received of [fn, [], [fn]])
    expectMisuse(received, 'toHaveBeenCalledInOrder', [], /array of two or more/);
  expectMisuse([fn, undefined], 'toHaveBeenCalledInOrder', [], /Item 2 of .* got undefined/);
  expectMisuse([fn, fn], 'toHaveBeenCalledInOrder', [fn], /takes no arguments/);
});
