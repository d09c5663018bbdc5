import { addDays, format } from 'date-fns';
import { daysInWeek } from 'date-fns/constants';
import { exec } from 'node:child_process';
import { EventEmitter } from 'node:events';
import fs, { existsSync } from 'node:fs';
import { promisify } from 'node:util';

export const print = format;
export const tomorrow = (date: Date) => print(addDays(date, 1), 'd');
export const weeks = (count: number) => count * daysInWeek;
export const isThere = (path: string) => existsSync(path);

const run = promisify(exec);
const stat = promisify(fs.stat);
export const greet = async () => (await run('echo real')).stdout.trim();
export const sizeOf = async (path: string) => (await stat(path)).size;
export const read = (path: string) => fs.promises.readFile(path, 'utf8');
export const isThereLazily = async (path: string) => (await import('node:fs')).existsSync(path);
export const listen = () => new EventEmitter();
export const hostLazily = async () => (await import('node:os')).hostname();
