import { slug } from './logger';

export const services = { slug, ping() {} };
