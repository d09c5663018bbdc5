import { addDays, format } from 'date-fns';
import { daysInWeek } from 'date-fns/constants';
import { existsSync } from 'node:fs';

export const print = format;
export const tomorrow = (date: Date) => print(addDays(date, 1), 'd');
export const weeks = (count: number) => count * daysInWeek;
export const isThere = (path: string) => existsSync(path);
