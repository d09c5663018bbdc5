import fs, * as namespace from 'node:fs';
import { existsSync } from 'node:fs';
import { restore, spyOn, when } from 'partial-spy';

test('a spy on a core module is seen through a named import, and leaves nothing there', () => {
  const real = existsSync;
  const handle = spyOn(fs, 'existsSync');
  when(handle).calledWith('/no/such/file').thenReturn(true);
  expect([existsSync('/no/such/file'), namespace.existsSync('/no/such/file')]).toEqual([
    true,
    true,
  ]);
  expect(handle).toHaveBeenInvokedTimes(2, { with: ['/no/such/file'] });
  restore(fs);
  expect(existsSync === real).toBe(true);
});

test('its namespace stands for it', () => {
  when(spyOn(namespace, 'existsSync')).thenReturn(true);
  expect([existsSync('/no/such/file'), fs.existsSync('/no/such/file')]).toEqual([true, true]);
  restore(namespace);
  expect(existsSync('/no/such/file')).toBe(false);
});
