export const RATE = 0.2;

const round = (amount: number): number => Math.round(amount * 100) / 100;

export function tax(net: number): number {
  return round(net * RATE);
}

/** Calls its neighbour by name, which no spy on the module's exports can see. */
export function total(net: number): number {
  return net + tax(net);
}
