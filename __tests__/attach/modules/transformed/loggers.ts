import { basename, dirname } from 'node:path';

function write(text: string) {
  return text;
}
const echo = (text: string) => text;

export const declared = { info: write, error: write };
export const arrow = { info: echo, error: echo };
export const imported = { info: basename, error: basename };
export const aliased = { write, print: write };
export const greet = () => write('hello');
export const injected = { folderOf: dirname };
export const folder = () => dirname('/a/b');
