export * from './billing';
export { RATE as VAT } from './billing';
export { addDays as later } from 'date-fns';
