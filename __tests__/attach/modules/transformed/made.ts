const wrap = (run: () => number) => () => run();
const load = wrap(() => 1);
export const use = () => load();

export let handler = () => 'first';
export const setHandler = (next: () => string) => (handler = next);
export const fire = () => handler();

export const listeners = new Set<unknown>();
export const onPing = function handle() {
  listeners.delete(handle);
};

export function createTicker() {
  const tick = () => {};
  const ticking = new Set([tick]);
  return { tick, run: () => ticking.forEach((each) => each()), stop: () => ticking.delete(tick) };
}

function createPair() {
  const first = () => 1;
  const second = () => first();
  return { first, second };
}

export const createSpread = () => ({ ...createPair(), extra: 1 });

export function createSaver(make: () => () => string) {
  const save = make();
  return { save, saveTwice: () => save() + save() };
}

// eslint-disable-next-line @typescript-eslint/no-namespace -- the form under test
export namespace Shapes {
  export function side() {
    return 2;
  }
  export const area = () => side() * side();
}

export const client = {
  get: () => 'real',
  users: { list: () => 'real' },
};
const { get } = client;
export const fetchAll = () => [client.get(), get(), client.users.list()];

export const { first, second } = createPair();

let connection: string | undefined;
export { connection, connection as link };
export const connect = () => (connection = 'real');
export const query = () => connection;

export const logLater = (o: { log(): void }) => () => o.log();

export function inTransaction(work: () => unknown) {
  return work();
}
