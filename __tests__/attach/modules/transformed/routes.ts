import { tax, total } from './billing';
import { users } from './controller';

export function upsert() {
  return 'saved';
}
export const validate = () => 'valid';
export const store = { open: () => 'open' };
const ignore = () => 'ignored';

export const handlers = { create: upsert, update: upsert };
export const dispatch = (key: keyof typeof handlers) => handlers[key]();
export const upload = { onError: ignore };
export const download = { onDone: ignore };
export const facade = { tax, sum: total, list: users.list };

export function createLogger() {
  const write = (text: string) => text;
  return { info: write, error: write };
}

export function createList() {
  const add = () => 1;
  return { add, push: add, twice: () => add() + add() };
}

export default { validate, dispatch, store };
