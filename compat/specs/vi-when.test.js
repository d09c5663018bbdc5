import { expect, jest as mocker, test } from '@jest/globals';
import { spy } from 'partial-spy';

test('vi.when stubs a handle, and other calls keep their receiver', () => {
  const repo = spy({
    table: 'users',
    find(id) {
      return `${this.table} ${id}`;
    },
  });
  mocker.when(repo.find).calledWith(1).thenReturn('stub');
  expect([repo.find(1), repo.find(2)]).toEqual(['stub', 'users 2']);
  expect(repo.find).toHaveBeenInvokedTimes(2);
});
