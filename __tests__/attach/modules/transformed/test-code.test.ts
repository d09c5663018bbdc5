// This file reaches the package through a helper alone.
import fs from 'node:fs';
import { users } from './controller';
import { fakeFile, shoutUsers } from './fakes';
import * as mentions from './mentions';
import { replace, spy, spyOn, when } from './test-utils';

const realExists = fs.existsSync;
const counter = { next: () => 1 };
const realNext = counter.next;

test('a stub calls what the spec saved from a package, and from its own object', () => {
  spyOn(fs, 'existsSync').mockImplementation((path) => path === 'fake' || realExists(path));
  spy(counter).next.mockImplementation(() => realNext() + 1);
  expect([fs.existsSync('fake'), fs.existsSync('missing'), counter.next()]).toEqual([
    true,
    false,
    2,
  ]);
});

test('and so does the stub of a helper that imports our functions from another', () => {
  fakeFile('fake');
  shoutUsers();
  expect([fs.existsSync('fake'), fs.existsSync('missing'), users.show(1)]).toEqual([
    true,
    false,
    'user 1!',
  ]);
});

test('a comment does not make a source file a spec', () => {
  when(spy(mentions.api).get).thenReturn('stub');
  expect(mentions.load()).toBe('stub');
  expect(mentions.api.get).toHaveBeenInvokedOnce();
});

test('nor a constant another name of the one that it copies', () => {
  replace(mentions, 'COPY', 2);
  expect([mentions.COPY, mentions.limit()]).toEqual([2, 1]);
});
