export { tax as vat } from './rates';
export { Client, shout } from './shop';
