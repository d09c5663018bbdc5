import { hoisted } from './shop';

const rate = () => 0.5;

export function tax(net: number) {
  return net * rate();
}

export const throughCycle = () => hoisted();

export default function () {
  return rate();
}
