export const base = {
  find(id) {
    return this.query(id);
  },
  query(id) {
    return `row ${id}`;
  },
};

export const users = { ...base, table: 'users' };

export function count() {
  return base.query(0).length;
}

export function other() {}
