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
