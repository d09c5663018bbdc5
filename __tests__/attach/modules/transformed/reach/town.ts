// This module takes its references when it loads, or keeps them from their first use.
import { addDays } from 'date-fns';
import { promises } from 'node:fs';
import * as billing from '../billing';
import { Archive, Catalogue } from './archive';
import { chores, Desk, desk, inventory, remind, reserve } from './library';
import { note } from './ran';
import { Safe, Ticket } from './sealed';

export const menu = new Map<string, () => unknown>([
  ['lend', desk.lend.bind(desk)],
  ['renew', desk.renew],
  ['hours', Desk.hours],
  ['reserve', reserve],
  ['remind', remind],
  ['shelve', chores.shelve],
  ['count', inventory.count],
]);
export const choose = (name: string) => menu.get(name)!();
export const queues = { evening: [reserve] };
export const till = { ...billing };

const branchDesk = new Desk();
export const renewAtBranch = () => branchDesk.renew();

let lendLater: (() => string) | undefined;
export function lendByPost() {
  const own = new Desk();
  lendLater ??= own.lend.bind(own);
  return lendLater();
}

const buildings = new Map([['archive', Archive]]);
export const build = () => new (buildings.get('archive')!)();

class Builder {
  Kind: new () => object;
  constructor(Kind: new () => object) {
    this.Kind = Kind;
  }
  build() {
    return new this.Kind();
  }
}
export const builder = new Builder(Archive);

const streets = new Map<unknown, string>([[Archive, 'Mill Lane']]);
export const streetOfArchive = () => streets.get(Archive);
export const isArchive = (value: object) => value.constructor === Archive;
export const sourceOfArchive = () => String(Archive);

const singletons = new Map<unknown, Desk>();
export const onlyDesk = () => singletons.get(Desk) ?? singletons.set(Desk, new Desk()).get(Desk);

const catalogue = new Catalogue();
export const lookUp = catalogue.lookUp.bind(catalogue);

const safe = new Safe();
export const unlock = safe.unlock.bind(safe);
export const ticket = new Ticket();
export const uses = [ticket.show.bind(ticket), ticket.tear];

class Bell {
  onRing: () => string;
  constructor(onRing: () => string) {
    this.onRing = onRing;
  }
  ring() {
    return this.onRing();
  }
}
const chime = () => note('chime');
export const [frontBell, backBell] = [new Bell(chime), new Bell(chime)];

const { readFile } = promises;
export const readNotice = () => readFile('no-such-notice.txt', 'utf8');

const { now } = Date;
export const openedAt = now();
export const clock = () => Date.now();

const helpers = new Map<string, typeof addDays>();
export function dueDate(start: Date) {
  if (!helpers.has('add')) helpers.set('add', addDays);
  return helpers.get('add')!(start, 14);
}

export const bell = Object.assign(() => note('ring'), { mute: () => note('mute') });
export const rope = { mute: bell.mute };

export const rounds = [() => note('first round')];
export const nightRounds = [...rounds];

/** Classes as they were written before `class`. */
export function Cart(): void {}
Cart.prototype.roll = function () {
  return note('roll');
};
export function Wagon(): void {}
Object.setPrototypeOf(Wagon.prototype, Cart.prototype);
