export * from './billing';
export { RATE as VAT } from './billing';
export * as mailer from './mailer';
export { addDays as later } from 'date-fns';
