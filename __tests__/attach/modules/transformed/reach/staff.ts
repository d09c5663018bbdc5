import { decorate, nightly, selfBinding, timed } from './decorators';
import { note } from './ran';

export class Clerk {
  greet() {
    return note('greet');
  }
  stamp() {
    return note('stamp');
  }
}
decorate(Clerk.prototype, 'greet', selfBinding);
decorate(Clerk.prototype, 'stamp', timed);

export class Porter {
  carry() {
    return note('carry');
  }
}
decorate(Porter.prototype, 'carry', selfBinding);

export class Cleaner {
  sweep() {
    return note('sweep');
  }
}
decorate(Cleaner.prototype, 'sweep', nightly);

const wages = new WeakMap<object, number>([[Cleaner, 12]]);
export const wageOfCleaners = () => wages.get(Cleaner);
