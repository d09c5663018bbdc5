import { addDays } from 'date-fns';

export const atLoad = addDays(0, 1);
export const lazily = async () => (await import('date-fns')).addDays(0, 2);
