import * as dates from 'date-fns';
import { note } from '../reach/ran';
import { logger } from './logger';

class Invoices {
  create() {
    return note('create');
  }
}

export class Client {
  logger = logger;
  dates = dates;
  invoices = new Invoices();
  listeners = new Set([() => note('listener')]);
}

class User {
  constructor() {
    note('new User');
  }
  static findAll() {
    return note('findAll');
  }
}

class Cache extends Map<string, number> {
  flush() {
    return note('flush');
  }
}

export const client = new Client();
export const models = { User };
export const plugins = [{ start: () => note('start') }];
export const api = { v1: { admin: { users: { remove: () => note('remove') } } } };
export const cache = new Cache([['a', 1]]);
export const remote = new Proxy({} as Record<string, () => unknown>, {
  get: (_, key) =>
    typeof key === 'string' && /^[a-z]+[A-Z]/.test(key) ? () => note(key) : undefined,
});
export const connect = () => note('connect');
export const fetchUser = () => remote.getUser();
