import { tax } from './rates';

const memoize = (fn: (n: number) => number) => {
  const known = new Map<number, number>();
  return (n: number) => known.get(n) ?? known.set(n, fn(n)).get(n);
};

export const hoistedResult = hoisted();
export const early = { hoisted };

export function hoisted() {
  return 'hoisted';
}

function secret(text: string) {
  return `${text}!`;
}

export const shout = (text: string) => secret(text),
  sameShout = shout;

export function price(net: number): number;
export function price(net: string): string;
export function price(net: number | string, _currency = 'EUR') {
  return typeof net === 'string' ? net : net + tax(net);
}

export const fetchPrice = async (net: number) => price(await net);

export function* pages() {
  yield secret('page');
}

export const depth = function depth(n: number): number {
  return n === 0 ? 0 : 1 + depth(n - 1);
};

export const square = memoize((n) => n * n);
export const area = (side: number) => square(side);

export function whoAmI(this: unknown) {
  return this;
}

export function Legacy(this: { made: unknown }) {
  this.made = new.target;
}

export class Client {
  static #made = 0;
  constructor(readonly url: string) {
    Client.#made++;
  }
  static create() {
    return new Client('/inner');
  }
  static count() {
    return this.#made;
  }
  ping() {
    return this.#send();
  }
  #send() {
    return secret(this.url);
  }
}

export const connect = () => new Client('/module');

export function createStore() {
  const items: string[] = [];
  const add = (item: string) => void (has(item) || items.push(item));
  function has(item: string) {
    return items.includes(item);
  }
  return { add, contains: has, items };
}

export let count = 0;
export const increment = () => ++count;

export function crash(): never {
  throw new Error('crash');
}

export default (n: number) => secret(String(n));
