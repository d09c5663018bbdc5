import { note } from './ran';

export class Safe {
  constructor() {
    note('new safe');
  }
  static inspect() {
    return note('inspect');
  }
  unlock() {
    return note('unlock');
  }
}
Object.freeze(Safe);
Object.freeze(Safe.prototype);

export class Ticket {
  tear = () => note('tear');
  constructor() {
    Object.freeze(this);
  }
  show() {
    return note('show');
  }
}
