import fs from 'node:fs';
import { users } from './controller';
import { spyOn } from './test-utils';

const realExists = fs.existsSync;
const realShow = users.show;

export const fakeFile = (name: string) =>
  spyOn(fs, 'existsSync').mockImplementation((path) => path === name || realExists(path));

export const shoutUsers = () => spyOn(users, 'show').mockImplementation((id) => `${realShow(id)}!`);
