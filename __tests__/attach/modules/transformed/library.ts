import { createHash } from 'node:crypto';

export class Reader {}

export const db = { connect() {}, select() {}, tables: { drop() {} } };
db.connect();

const createCounter = () => ({ add() {} });
export const counter = createCounter();

const hasher = createHash('md5');
export const feed = (text: string) => void hasher.update(text);
