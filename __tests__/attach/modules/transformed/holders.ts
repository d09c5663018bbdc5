function find(id: number) {
  return id;
}
const remove = (id: number) => id;

export const api = { find, drop: remove, count: () => 0 };
export const nested = { users: { find } };
export default { find };

export function returned() {
  const step = () => 1;
  return { run: step };
}

export function returnedLater() {
  const run = () => 1;
  const object = { run };
  return object;
}

export const copied = () => ({ ...returned() });

export function assigned() {
  const run = () => 1;
  return Object.assign({}, { run });
}

export function inside() {
  const run = () => 1;
  return { inner: { run } };
}
