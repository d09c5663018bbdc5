import { spy, stub, trace, when } from 'partial-spy';
import * as repos from './repos';

const { base, users } = repos;

describe.each([
  ['the literal first', [base, users]],
  ['the copy first', [users, base]],
])('a literal and its copy are spied on, %s', (_order, objects) => {
  test('a call on the copy is one call, which both spies see', () => {
    objects.forEach((each) => spy(each));
    expect(users.find(1)).toBe('row 1');
    expect(trace()).toBe('Object#find(1)\n  Object#query(1)');
    for (const { find, query } of objects) {
      expect(query).toHaveBeenInvokedOnce();
      expect(query).toHaveBeenCalledBy(find);
      expect(() => expect(query).not.toHaveBeenCalledBy(find)).toThrow(/it was, 1 time/);
    }
  });

  test("the copy's rules come before the literal's, and thenCallReal gets past both", () => {
    objects.forEach((each) => stub(each));
    when(base.query).thenReturn('of the literal');
    when(users.query).calledWith(1).thenReturn('of the copy');
    when(users.find).thenCallReal();
    expect([users.find(1), users.find(2)]).toEqual(['of the copy', 'of the literal']);
    expect(base.find(1)).toBeUndefined();
  });
});

test("a member that holds a module's function is the sender of what that calls", () => {
  const { total, idle } = spy({ total: repos.count, idle: repos.other });
  spy(repos);
  spy(base);
  total();
  expect(base.query).toHaveBeenCalledBy(total);
  expect(base.query).toHaveBeenCalledBy(repos.count);
  expect(base.query).not.toHaveBeenCalledBy(idle);
});
