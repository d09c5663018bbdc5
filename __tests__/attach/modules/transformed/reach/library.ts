import type { EventEmitter } from 'node:events';
import { note } from './ran';

export class Desk {
  renew = () => note('renew');
  static hours() {
    return note('hours');
  }
  lend() {
    return note('lend');
  }
}
export const desk = new Desk();
export const lendAtDesk = desk.lend.bind(desk);

export class Gate {
  bus: EventEmitter;
  onAlarm = () => note('alarm');
  constructor(bus: EventEmitter) {
    this.bus = bus;
    this.onEnter = this.onEnter.bind(this);
    bus.on('enter', this.onEnter).on('alarm', this.onAlarm);
  }
  onEnter() {
    return note('enter');
  }
  close() {
    this.bus.off('alarm', this.onAlarm);
  }
}

const guarded = (action: () => string) => () => action();
const same = <T>(value: T) => value;
const SHELVE = 'shelve';

export const reserve = guarded(() => note('reserve'));
export const remind = SHELVE.length > 0 ? () => note('remind') : () => '';
export const chores = { [SHELVE]: () => note('shelve') };
export const inventory = same({ count: () => note('count') });
export const rules = Object.freeze({ recite: () => note('recite') });

export function createKiosk(hasPaper: boolean) {
  const scan = guarded(() => note('scan'));
  const print = hasPaper ? () => note('print') : () => '';
  return { scan, print, checkOut: () => Promise.resolve().then(scan), receipt: () => print() };
}

export const openLine = (bus: EventEmitter) => bus.on('call', reserve);
export const closeLine = (bus: EventEmitter) => bus.off('call', reserve);
