export const RATE: number = 20;
const CURRENCY = 'EUR';

export function tax(net: number) {
  return (net * RATE) / 100;
}

export const total = (net: number) => net + tax(net);
export const label = (net: number) => `${total(net)} ${CURRENCY}`;

export function broken() {
  const error = new Error('broken');
  Error.captureStackTrace(error, broken);
  return error;
}

export const api = {
  tax,
  total,
  twice(net: number) {
    return this.total(net) * 2;
  },
};

export default { tax, total };
