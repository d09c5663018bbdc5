import { note } from './ran';

export class Archive {
  room = note('field');
  constructor(key = note('default')) {
    note(`body with ${key}`);
  }
  find(shelf: number) {
    return note(`shelf ${shelf}`);
  }
}

export class Annex extends Archive {
  wing = note('field of the annex');
}

export class Cellar extends Archive {
  lamp = note('field of the cellar');
  constructor(key = note('default of the cellar')) {
    super(key);
  }
}

const findAbove = Archive.prototype.find;
export class Attic extends Archive {
  override find(shelf: number) {
    return findAbove.call(this, shelf + 1);
  }
}

export class Ruin {
  constructor(isSafe: boolean) {
    if (!isSafe) throw new Error('collapsed');
    note('stands');
  }
  visit() {}
}

let cratesLeft = 0;
export class Crate {
  inner: Crate | undefined = cratesLeft-- > 0 ? new Crate('inner') : undefined;
  constructor(label: string) {
    note(label);
  }
  open() {}
}
export function packTwoCrates() {
  cratesLeft = 1;
  return new Crate('outer');
}

const withIndex = (Base: typeof Archive) =>
  class extends Base {
    lookUp() {
      return note('look up');
    }
  };
export class Catalogue extends withIndex(Archive) {}
export class Register extends withIndex(Archive) {}

type Cradle = { desk: { lamp: string }; [key: string]: unknown };
export class Office {
  taken: unknown[];
  constructor(
    { desk: { lamp }, ...others }: Cradle,
    [first, ...rest]: Iterable<number> = [],
    ...more: number[]
  ) {
    this.taken = [lamp, others, first, rest, more];
  }
  open() {}
}

export class Box {
  inner: Box | undefined;
  constructor(depth: number, inner = depth > 0 ? new Box(depth - 1) : undefined) {
    this.inner = inner;
  }
  open() {}
}
