import { calls, restore, spy, spyOn, superOf, when } from 'partial-spy';
import { animals } from '../support/animals';
import { runner } from '../support/runner';
import { rememberShape } from '../support/shape';

const permutations = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item) =>
        permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]),
      );

test('undoes one handle, one object, or everything', () => {
  const { Dog } = animals();
  const [rex, bo] = [new Dog(), new Dog()];
  const isAsBefore = rememberShape(rex, bo, Dog);
  [rex, bo, Dog].forEach((target) => spy(target));
  restore(rex.greet);
  expect([Object.hasOwn(rex, 'greet'), Object.hasOwn(rex, 'speak')]).toEqual([false, true]);
  restore(rex);
  expect(rex).not.toBePartialSpyOf(Dog);
  expect(bo).toBePartialSpyOf(Dog);
  restore();
  expect(isAsBefore()).toBe(true);
});

test('a held handle keeps its history, and calls the real method', () => {
  const dog = spy(new (animals().Dog)('Rex'));
  const { speak } = dog;
  dog.speak('?');
  when(speak).thenReturn('stub');
  restore(dog);
  expect(speak.call(dog, '!')).toBe('Rex! barks');
  expect(speak).toHaveBeenCalledWith('?');
  expect(speak).toHaveBeenInvokedOnce();
  expect(superOf(speak)).toHaveBeenInvokedOnce();
  expect(calls(dog)).toHaveLength(2);
  expect(spy(dog).speak).toHaveBeenInvokedTimes(0);
});

test('may be done twice, but not to what was never spied on', () => {
  const object = spy({ run() {} });
  restore(object.run);
  restore(object.run);
  restore(object);
  expect(object).not.toBePartialSpyOf(object);
  expect(() => restore({})).toThrow(/restore\(\) needs a handle.*\nIt is not spied on/);
  expect(() => restore(undefined)).toThrow(/but got undefined/);
});

test('restoreAllMocks restores ours, each time', () => {
  const dog = new (animals().Dog)();
  const isAsBefore = rememberShape(dog);
  for (let round = 0; round < 2; round++) {
    spy(dog);
    expect(isAsBefore()).toBe(false);
    runner.restoreAllMocks();
    expect(isAsBefore()).toBe(true);
  }
});

describe('in any order', () => {
  test.each(permutations(['get', 'set']))(
    '%s, then %s, of an accessor and of a field',
    (...order) => {
      const object = Object.create({
        get inherited() {
          return 1;
        },
        set inherited(_value) {},
      });
      Object.defineProperties(
        object,
        Object.getOwnPropertyDescriptors({
          field: 1,
          get own() {
            return 1;
          },
          set own(_value) {},
        }),
      );
      const isAsBefore = rememberShape(object);
      for (const key of ['field', 'own', 'inherited']) {
        const handles = { get: spyOn(object, key, 'get'), set: spyOn(object, key, 'set') };
        restore(handles[order[0]]);
        const { [key]: value } = object;
        object[key] = value;
        expect(order.map((half) => calls(handles[half]).length)).toEqual([0, 1]);
        restore(handles[order[1]]);
      }
      expect(isAsBefore()).toBe(true);
    },
  );

  test.each(permutations(['puppy', 'Puppy', 'Animal']))('%s, %s, %s', (...order) => {
    const classes = animals();
    const targets = { ...classes, puppy: new classes.Puppy('Pip') };
    const isAsBefore = rememberShape(targets.puppy, classes.Puppy);
    for (const name of ['Animal', 'puppy', 'Puppy']) spy(targets[name]);
    const last = order[2] === 'puppy' ? targets.puppy.speak : targets[order[2]].prototype.speak;
    for (const name of order) {
      expect(targets.puppy.speak()).toBe('Pip barks softly');
      restore(targets[name]);
    }
    expect(last).toHaveBeenInvokedTimes(3);
    expect(isAsBefore()).toBe(true);
  });

  test.each([
    ['ours first, and restoreAllMocks', true, () => runner.restoreAllMocks()],
    ['theirs first, and restoreAllMocks', false, () => runner.restoreAllMocks()],
    [
      'ours first, and restore before theirs',
      true,
      (theirs) => [restore(), theirs.mockRestore(), restore()],
    ],
    ['theirs first, and restored first', false, (theirs) => [theirs.mockRestore(), restore()]],
  ])("with the runner's spyOn on the parent: %s", (_name, oursFirst, undo) => {
    const { Animal, Dog } = animals();
    const dog = new Dog();
    const isAsBefore = rememberShape(dog);
    if (oursFirst) spy(dog);
    const theirs = runner.spyOn(Animal.prototype, 'speak');
    spy(dog).speak();
    expect(superOf(dog.speak)).toHaveBeenInvokedOnce();
    undo(theirs);
    expect(isAsBefore()).toBe(true);
  });

  describe('with fake timers that come off last', () => {
    const real = setTimeout;
    afterEach(() => runner.useRealTimers());
    afterAll(() => expect(setTimeout).toBe(real));

    test('put on over our spy', () => {
      spyOn(globalThis, 'setTimeout');
      runner.useFakeTimers();
      restore();
      expect(setTimeout).toHaveProperty('clock');
    });

    test('put on under our spy', () => {
      runner.useFakeTimers();
      const callback = runner.fn();
      spyOn(globalThis, 'setTimeout');
      setTimeout(callback, 5);
      runner.advanceTimersByTime(5);
      expect([setTimeout, callback]).toHaveBeenCalledInOrder();
    });
  });
});

describe('what happened in the meantime', () => {
  test('a reassigned member stays as it was assigned', () => {
    const dog = spy(new (animals().Dog)());
    const speak = () => 'new';
    dog.speak = speak;
    restore(dog);
    expect(Object.getOwnPropertyDescriptor(dog, 'speak')).toEqual({
      value: speak,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  });

  test('a reassigned member can be spied on again', () => {
    const object = spy({ run: () => 1 });
    const second = () => 2;
    object.run = second;
    expect(spy(object).run()).toBe(2);
    expect(object.run).toHaveBeenInvokedOnce();
    restore(object);
    expect(object.run).toBe(second);
  });

  test('a frozen object gets its real behaviour back, and can be spied on again', () => {
    const { Dog } = animals();
    const isClassAsBefore = rememberShape(Dog.prototype);
    const dog = Object.freeze(spy(new Dog('Rex')));
    when(dog.speak).thenReturn('stub');
    restore(dog);
    expect(dog.speak()).toBe('Rex barks');
    expect(isClassAsBefore()).toBe(true);
    spy(dog).speak('again');
    expect(dog.speak).toHaveBeenInvokedOnceWith('again');
    expect(dog.speak).toHaveBeenCalledOnSuper();
  });

  test('a sealed object gets its real methods back', () => {
    const { Dog } = animals();
    const dog = Object.seal(spy(new Dog()));
    restore(dog);
    expect(dog.speak).toBe(Dog.prototype.speak);
  });

  test('a Proxy that was revoked does not stop the rest', () => {
    const { proxy, revoke } = Proxy.revocable({ run() {} }, {});
    const other = spy({ run() {} });
    spy(proxy);
    revoke();
    restore();
    expect(runner.isMockFunction(other.run)).toBe(false);
  });
});
