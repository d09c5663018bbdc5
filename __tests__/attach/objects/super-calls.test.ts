import { EventEmitter } from 'node:events';
import { calls, restore, spy, spyOn, superOf, when } from 'partial-spy';
import { animals } from '../../support/animals';
import { runner, sleep } from '../../support/runner';
import { rememberShape } from '../../support/shape';

test('a super call is recorded on superOf, level by level, and never doubles the count', () => {
  const { Animal, Dog, Puppy } = animals();
  const puppy = spy(new Puppy('Pip'));
  expect(puppy.speak('?')).toBe('Pip? barks softly');
  expect(puppy.speak).toHaveBeenInvokedOnce();
  expect(superOf(puppy.speak)).toBe(superOf(puppy.speak, Dog));
  expect(superOf(puppy.speak)).toHaveReturnedWith('Pip? barks');
  expect(superOf(puppy.speak, Animal)).toHaveBeenInvokedOnceWith('?');
  expect(superOf(superOf(puppy.speak))).toBe(superOf(puppy.speak, Animal));
  expect(calls(puppy).map((call) => [call.name, call.viaSuper])).toEqual([
    ['Puppy#speak', false],
    ['Dog#speak', true],
    ['Animal#speak', true],
  ]);
});

test("another instance's super call is not counted", () => {
  const { Dog } = animals();
  const [rex, bo] = [spy(new Dog()), spy(new Dog())];
  bo.speak();
  new Dog().speak();
  expect(rex.speak).not.toHaveBeenCalledOnSuper();
  expect(superOf(bo.speak)).toHaveBeenInvokedOnce();
});

test('a static one is seen', () => {
  const { Animal, Puppy } = animals();
  expect(spy(Puppy).create('Pip')).toBeInstanceOf(Puppy);
  expect(Puppy.create).toHaveBeenCalledOnSuper(Animal);
  expect(superOf(Puppy.create)).toHaveBeenInvokedOnceWith('little Pip');
});

test('one after an await is seen', async () => {
  class Slow extends animals().Animal {
    async speak() {
      await sleep();
      return super.speak();
    }
  }
  const slow = spy(new Slow());
  const pending = slow.speak();
  expect(slow.speak).not.toHaveBeenCalledOnSuper();
  await pending;
  expect(slow.speak).toHaveBeenCalledOnSuper();
});

test('one from a different method is seen, and is no call of the handle', () => {
  const dog = spy(new (animals().Dog)());
  dog.eat('meat');
  expect(dog.eat).not.toHaveBeenCalledOnSuper();
  dog.snack();
  expect(dog.eat).toHaveBeenInvokedOnceWith('meat');
  expect(superOf(dog.eat)).toHaveBeenInvokedOnceWith('a bone');
});

test("the handle's own first call leaves earlier super calls on record", () => {
  const dog = spy(new (animals().Dog)());
  dog.snack();
  dog.eat('meat');
  expect(superOf(dog.eat)).toHaveBeenInvokedOnce();
});

test('those through mixins and object literals are seen', () => {
  const { Animal } = animals();
  const loud = (Base) =>
    class extends Base {
      speak() {
        return `${super.speak()}!`;
      }
    };
  const twice = spy(new (loud(loud(Animal)))());
  expect(twice.speak()).toBe('animal!!');
  expect(calls(twice).map((call) => call.viaSuper)).toEqual([false, true, true]);

  const literal = spy({
    __proto__: { run: () => 1 },
    run() {
      return super.run() + 1;
    },
  });
  expect(literal.run()).toBe(2);
  expect(literal.run).toHaveBeenCalledOnSuper();
});

test('one into a built-in parent is seen without changing the built-in', () => {
  class Cache extends Map {
    set(key, value) {
      return super.set(key.toLowerCase(), value);
    }
    toString() {
      return super.toString();
    }
  }
  const isAsBefore = rememberShape(Cache.prototype);
  const isMapAsBefore = rememberShape(Map.prototype);
  const cache = spy(new Cache());
  expect(cache.set('A', 1).get('a')).toBe(1);
  expect(String(cache)).toBe('[object Map]');
  expect(isMapAsBefore()).toBe(true);
  expect(superOf(cache.set, Map)).toHaveBeenInvokedOnceWith('a', 1);
  expect(cache.toString).toHaveBeenCalledOnSuper();
  restore(cache);
  expect(isAsBefore()).toBe(true);
});

test('one into a frozen parent is seen', () => {
  const { Animal, Dog } = animals();
  Object.freeze(Animal.prototype);
  const dog = spy(new Dog());
  dog.speak();
  expect(dog.speak).toHaveBeenCalledOnSuper(Animal);
});

test('a plain object with a toString stays plain', () => {
  expect(Object.getPrototypeOf(spy({ toString: () => 'x' }))).toBe(Object.prototype);
});

test('a listener that was bound before spying makes no super call', () => {
  const { Animal } = animals();
  class Cat extends Animal {
    constructor(bell) {
      super();
      bell.on('ring', this.eat.bind(this));
    }
  }
  const bell = new EventEmitter();
  const cats = [spy(new Cat(bell)), spy(new Cat(bell))];
  bell.emit('ring');
  for (const cat of cats) expect(cat.eat).not.toHaveBeenCalledOnSuper();
});

test("the runner's spy on the parent makes no super call of an inherited method", () => {
  const { Animal, Dog } = animals();
  const dog = spy(new Dog());
  const theirs = runner.spyOn(Animal.prototype, 'eat');
  dog.eat('meat');
  expect(theirs).toHaveBeenCalledTimes(1);
  expect(calls(dog)).toHaveLength(1);
});

test("the parent's method is stubbed for one target while the override stays real", () => {
  const { Dog } = animals();
  const rex = new Dog('Rex');
  when(superOf(spyOn(rex, 'speak'))).thenReturn('stub');
  expect([rex.speak(), new Dog('Bo').speak()]).toEqual(['stub barks', 'Bo barks']);
});

test('clearing a handle clears its super calls', () => {
  const dog = spy(new (animals().Dog)());
  dog.speak();
  dog.speak.mockClear();
  expect(dog.speak).not.toHaveBeenCalledOnSuper();
});

describe('superOf a class', () => {
  test('is its super(...) call, until it is restored', () => {
    const { Animal, Dog, Puppy } = animals();
    const isAsBefore = rememberShape(Dog, Dog.prototype);
    const construction = superOf(Dog);
    const puppy = Puppy.create('Pip');
    new Animal('not through Dog');
    expect(superOf(Dog)).toBe(construction);
    expect(construction).toHaveBeenInvokedOnceWith('little Pip');
    expect(calls(construction)[0]).toMatchObject({ name: 'new Animal', viaSuper: true });
    expect(construction).toHaveBeenCalledOn(puppy);
    restore(Dog);
    expect(isAsBefore()).toBe(true);
  });

  test("skips the parent's constructor when stubbed", () => {
    const { Dog } = animals();
    when(superOf(Dog)).thenReturn(undefined);
    expect(new Dog('Rex')).toBeInstanceOf(Dog);
    expect(new Dog('Rex').name).toBeUndefined();
  });

  test('works for a built-in parent, together with spy', () => {
    class HttpError extends Error {
      constructor(status) {
        super(`HTTP ${status}`);
      }
    }
    const isAsBefore = rememberShape(HttpError, HttpError.prototype);
    const construction = superOf(spy(HttpError));
    expect(new HttpError(404).stack).toMatch(/^Error: HTTP 404\n.*super-calls/);
    expect(construction).toHaveBeenInvokedOnceWith('HTTP 404');
    restore();
    expect(isAsBefore()).toBe(true);
  });
});

test('superOf refuses what has no parent implementation', () => {
  const { Animal, Dog, Puppy } = animals();
  const dog = spy(new Dog());
  expect(() => superOf(dog.greet)).toThrow(/Dog#greet has no parent implementation/);
  expect(() => superOf(dog.speak, Puppy)).toThrow(
    /Puppy\] is not an ancestor of Dog.\nPass one of its ancestors: Animal/,
  );
  expect(() => superOf(dog.greet, Animal)).toThrow(/Animal has no implementation of Dog#greet/);
  expect(() => superOf(Animal)).toThrow(/Animal extends no class/);
  expect(() => superOf(new Dog().greet)).toThrow(/needs a handle/);
  expect(() => superOf(runner.fn())).toThrow(/plain mock/);
});
