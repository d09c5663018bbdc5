import { Client } from './barrel';
import Single from './single';

export const open = () => [new Client('/barrel'), new Single()];
