import { EventEmitter } from 'node:events';

export const LIMIT = 3;
export const queue = ['first'];

function encode(text: string) {
  return text.toUpperCase();
}

export const send = (text: string) => `sent ${encode(text)}`;

export class Transport {
  static open() {
    return 'open';
  }
  constructor() {
    throw new Error('no network');
  }
  write() {
    return 'written';
  }
}

export const templates = { render: () => 'rendered' };

export const api = { users: { list: () => 'listed' } };
export const [Later, Emitter, host] = [Promise, EventEmitter, process];
