import { expect, jest as mocker, test } from '@jest/globals';
import * as extended from 'jest-extended';
import { resetAllWhenMocks, when as jestWhen } from 'jest-when';
import { restore, spy } from 'partial-spy';

expect.extend(Object.fromEntries(Object.entries(extended).filter(([name]) => name !== 'default')));

class Repo {
  find(id) {
    return `${this.constructor.name} ${id}`;
  }
  save() {}
}

test("jest-extended's matchers work on handles", () => {
  const repo = spy(new Repo());
  repo.find(1);
  repo.save();
  expect(repo.find).toHaveBeenCalledBefore(repo.save);
  expect(repo.find).toHaveBeenCalledExactlyOnceWith(1);
  expect(repo.find).not.toHaveBeenCalledAfter(repo.save);
});

test('jest-when stubs one handle, falls back to the real method, and resets', () => {
  const [repo, other] = [spy(new Repo()), spy(new Repo())];
  jestWhen(repo.find).calledWith(1).mockReturnValue('stub');
  jestWhen(other.find).calledWith(2).mockReturnValue('other');
  expect([repo.find(1), repo.find(2), other.find(1)]).toEqual(['stub', 'Repo 2', 'Repo 1']);
  expect(Object.keys(Repo.prototype.find)).toEqual([]);
  restore(other);
  resetAllWhenMocks();
  expect(repo.find(1)).toBe('Repo 1');
});

test('whenCalledWith is there exactly where Jest has it, and works', () => {
  const repo = spy(new Repo());
  const isSupported = 'whenCalledWith' in mocker.fn();
  expect('whenCalledWith' in repo.find).toBe(isSupported);
  repo.find.whenCalledWith?.(1).mockReturnValue('stub');
  expect([repo.find(1), repo.find(2)]).toEqual([isSupported ? 'stub' : 'Repo 1', 'Repo 2']);
});
