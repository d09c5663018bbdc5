export const users = {
  list() {
    return 'listed';
  },
  show: (id: number) => `user ${id}`,
  admin: { wipe: () => 'wiped' },
};

export default {
  async ping() {
    return 'pong';
  },
};

/** As a router takes its handlers, when it loads. */
export const router = [users.list, users.show, users.admin.wipe] as const;
export const copy = { ...users };

export class Repo {
  static open() {
    return 'open';
  }
  find() {
    return 'found';
  }
}
export const repo = new Repo();

export const table = [{ path: '/', handle: () => 'handled' }];
export const [{ handle }] = table;

const check = (name: string) => name !== '';
function audit() {
  return accounts.list();
}
export const accounts = { check, audit, create: (name: string) => check(name), list: () => [] };
export const admins = { check };

export const BASE = new URL('https://shop.test/');
function route() {
  return 'inner';
}
function publicRoute() {
  return route();
}
export { publicRoute as route };

const kinds = [Repo];
export const makeAll = () => kinds.map((Kind) => new Kind());
export const isKind = (value: unknown) => kinds.some((Kind) => Kind === value);
