import { replace, restore, spy, spyOn, when } from 'partial-spy';
import { runner } from '../support/runner';
import { rememberShape } from '../support/shape';

const size = {
  get() {
    return this.stored ?? 1;
  },
  set(value) {
    this.stored = value;
  },
  configurable: true,
};

function boxes(descriptor = size) {
  class Box {}
  Object.defineProperty(Box.prototype, 'size', descriptor);
  Object.defineProperty(Box, 'size', descriptor);
  return { Box, Crate: class extends Box {} };
}

/** Each gives the target, and what makes an object that inherits from it. */
const TARGETS = {
  'a prototype': ({ Box } = boxes()) => [Box.prototype, () => new Box()],
  'a prototype with no setter': ({ Box } = boxes({ ...size, set: undefined })) => [
    Box.prototype,
    () => new Box(),
  ],
  "a parent's prototype": ({ Box, Crate } = boxes()) => [Box.prototype, () => new Crate()],
  'a prototype that inherits it': ({ Crate } = boxes()) => [Crate.prototype, () => new Crate()],
  'a class': ({ Box } = boxes()) => [Box, () => class extends Box {}],
  'a plain object': (object = Object.defineProperty({}, 'size', size)) => [
    object,
    () => Object.create(object),
  ],
};

describe.each(Object.entries(TARGETS))('an accessor of %s', (_name, make) => {
  let target, heir, other, isAsBefore;
  beforeEach(() => {
    const [made, makeHeir] = make();
    [target, heir, other] = [made, makeHeir(), makeHeir()];
    isAsBefore = rememberShape(heir, other);
  });
  const expectNoTrace = () => {
    restore();
    expect([isAsBefore(), heir.size]).toEqual([true, 1]);
  };

  test('gives each heir what it was assigned, until the end', () => {
    replace(target, 'size', 4);
    heir.size = 7;
    expect([heir.size, Object.create(heir).size, other.size]).toEqual([7, 7, 4]);
    target.size = 5;
    expect([heir.size, other.size, target.size]).toEqual([7, 5, 5]);
    expectNoTrace();
  });

  test.each([0, 1])('is replaced twice, and number %d ends first', (first) => {
    const both = [4, 5].map((value) => {
      const replaced = replace(target, 'size', value);
      heir.size = value * 10;
      return replaced;
    });
    both[first][Symbol.dispose]();
    expect([heir.size, other.size]).toEqual(first === 0 ? [50, 5] : [40, 4]);
    expectNoTrace();
  });

  test('is replaced on an heir too', () => {
    const below = replace(target, 'size', 4);
    replace(heir, 'size', 5);
    heir.size = 7;
    below[Symbol.dispose]();
    expect([heir.size, other.size]).toEqual([7, 1]);
    expectNoTrace();
  });

  test.each(['the target', 'an heir'])('has its reads and writes spied on, on %s', (where) => {
    replace(target, 'size', 4);
    const spied = where === 'an heir' ? heir : target;
    const [read, write] = [spyOn(spied, 'size', 'get'), spyOn(spied, 'size', 'set')];
    heir.size = 7;
    expect(heir.size).toBe(7);
    expect(read).toHaveBeenInvokedOnce();
    expect(write).toHaveBeenInvokedOnceWith(7);
    expectNoTrace();
  });

  test.each(['ours', "the runner's"])("has the runner's spy on top, and %s ends first", (first) => {
    replace(target, 'size', 4);
    const read = runner.spyOn(target, 'size', 'get').mockReturnValue(9);
    expect(heir.size).toBe(9);
    if (first === 'ours') restore();
    read.mockRestore();
    expect(heir.size).toBe(first === 'ours' ? 1 : 4);
    expectNoTrace();
  });
});

describe("a function in the place of a prototype's accessor", () => {
  test.each([
    ['spy of the class', (Box) => spy(Box).prototype.size],
    ['spy of an instance', (_Box, box) => spy(box).size],
    ['spyOn', (Box) => spyOn(Box.prototype, 'size')],
  ])('is a method for %s', (_name, handleOf) => {
    const { Box } = boxes();
    const box = new Box();
    const isAsBefore = rememberShape(box);
    replace(Box.prototype, 'size', (times) => times * 4);
    const handle = handleOf(Box, box);
    when(handle).calledWith(1).thenReturn(0);
    expect([box.size(1), box.size(2)]).toEqual([0, 8]);
    expect(handle).toHaveBeenInvokedTimes(2);
    restore();
    expect(isAsBefore()).toBe(true);
  });

  test.each(['prototype', 'instance'])("is gone after the runner's spy on the %s", (where) => {
    const { Box } = boxes();
    const box = new Box();
    replace(Box.prototype, 'size', () => 4);
    const theirs = runner.spyOn(where === 'instance' ? box : Box.prototype, 'size');
    expect(box.size()).toBe(4);
    restore();
    theirs.mockRestore();
    box.size = 2;
    expect([box.size, box.stored]).toEqual([2, 2]);
  });
});

test('an instance keeps what it was assigned over a replaced method, as without replace', () => {
  class Job {
    run() {}
  }
  const job = new Job();
  replace(Job.prototype, 'run', () => 'replaced');
  job.run = () => 'own';
  restore();
  expect(job.run()).toBe('own');
});
