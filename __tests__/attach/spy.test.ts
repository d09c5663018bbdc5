import { EventEmitter } from 'node:events';
import { calls, restore, spy, when } from 'partial-spy';
import { animals } from '../support/animals';
import { messageOf, runner } from '../support/runner';
import { rememberShape } from '../support/shape';

describe('spy on an instance', () => {
  test('returns the same object, which keeps working and shows its self-calls', () => {
    const dog = new (animals().Dog)('Rex');
    expect(spy(dog)).toBe(dog);
    expect(dog.greet()).toBe('Rex! barks');
    expect(dog.speak).toHaveBeenInvokedOnceWith('!');
  });

  test('covers own, inherited, symbol-keyed and field methods, but not those of Object', () => {
    const key = Symbol('key');
    class Base {
      inherited() {}
    }
    const object = spy(Object.assign(new Base(), { own() {}, field: () => {}, [key]() {} }));
    expect(
      ['inherited', 'own', 'field', key].map((name) => runner.isMockFunction(object[name])),
    ).toEqual([true, true, true, true]);
    expect(object.toString).toBe(Object.prototype.toString);
    expect(object.constructor).toBe(Base);
  });

  test('runs no getter', () => {
    const read = runner.fn();
    spy(Object.defineProperty({ run() {} }, 'lazy', { get: read, enumerable: true }));
    expect(read).not.toHaveBeenCalled();
  });

  test('leaves mocks and classes as they are', () => {
    const send = runner.fn();
    class Model {}
    const object = spy({ send, Model, run() {} });
    expect(object.send).toBe(send);
    expect(object.Model).toBe(Model);
  });

  test('changes nothing the second time', () => {
    const dog = spy(new (animals().Dog)());
    const { speak } = dog;
    dog.speak();
    expect(spy(dog).speak).toBe(speak);
    expect(dog.speak).toHaveBeenInvokedOnce();
  });

  test('does not touch other instances', () => {
    const { Dog } = animals();
    const [rex, other] = [spy(new Dog('Rex')), new Dog('Bo')];
    when(rex.eat).thenReturn('stub');
    expect([other.greet(), other.eat('meat')]).toEqual(['Bo! barks', 'eats meat']);
    expect(runner.isMockFunction(other.eat)).toBe(false);
    expect(calls(rex)).toEqual([]);
  });

  test('keeps keys, JSON, equality and snapshots', () => {
    class Cart {
      items = [1];
      onChange = () => {};
      add() {}
    }
    const cart = new Cart();
    const twin = Object.assign(new Cart(), cart);
    spy(cart);
    expect(Object.keys(cart)).toEqual(['items', 'onChange']);
    expect(JSON.stringify(cart)).toBe('{"items":[1]}');
    expect(cart).toStrictEqual(twin);
    expect(cart).not.toEqual(new Cart());
    expect(cart).toMatchInlineSnapshot(`
      Cart {
        "items": [
          1,
        ],
        "onChange": [Function],
      }
    `);
  });

  test('passes errors on as they are', () => {
    const error = new Error('no');
    const object = spy({
      fail() {
        throw error;
      },
    });
    expect(() => object.fail()).toThrow(error);
    expect(calls(object.fail)[0].result.value).toBe(error);
  });
});

describe('this is the real receiver', () => {
  test('for #private fields and arrow fields', () => {
    class Counter {
      #count = 0;
      tick = () => this.add(1);
      add(step) {
        return (this.#count += step);
      }
    }
    const counter = spy(new Counter());
    const { tick } = counter;
    expect([counter.add(2), tick()]).toEqual([2, 3]);
    expect(counter.add).toHaveBeenSelfCalled();
    expect(counter.tick).toHaveBeenCalledOn(counter);
  });

  test('and stays lost for a method that is called without it', () => {
    const dog = spy(new (animals().Dog)());
    const { greet } = dog;
    expect(greet).toThrow(TypeError);
    expect(greet).not.toHaveBeenCalledOn(dog);
  });

  test.each([
    ['Map', Map, (map) => map.set(1, 2).get(1), 2, 'set'],
    ['Array', Array, (list) => list.push('a', 'b'), 2, 'push'],
    [
      'Error',
      Error,
      (error) => Object.assign(error, { message: 'x' }).toString(),
      'Error: x',
      'toString',
    ],
    ['EventEmitter', EventEmitter, (emitter) => emitter.on('a', () => {}).emit('a'), true, 'emit'],
  ])('for a subclass of %s', (_name, Parent, use, result, method) => {
    const object = new (class extends Parent {})();
    const isAsBefore = rememberShape(object.constructor.prototype);
    expect(use(spy(object))).toBe(result);
    expect(object[method]).toHaveBeenInvokedOnce();
    expect(object[method]).not.toHaveBeenCalledOnSuper();
    restore(object);
    expect(isAsBefore()).toBe(true);
  });
});

describe('spy on a class', () => {
  test('sees statics, and instances made before, after, and by subclasses', () => {
    const { Dog, Puppy } = animals();
    const early = new Dog();
    spy(Dog);
    for (const dog of [early, Dog.create('Rex'), new Puppy()]) dog.eat('meat');
    expect(Dog.create).toHaveBeenInvokedOnceWith('Rex');
    expect(Dog.prototype.eat).toHaveBeenInvokedTimes(3);
  });

  test('does not see instances of its parent', () => {
    const { Animal, Dog } = animals();
    spy(Dog);
    Animal.create().eat('hay');
    expect(Dog).toHaveReceivedOnly();
  });

  test('sees calls made inside the constructor', () => {
    class Client {
      constructor() {
        this.connect();
      }
      connect() {}
    }
    spy(Client);
    const client = new Client();
    expect(Client.prototype.connect).toHaveBeenCalledOn(client);
  });

  test.each(['class', 'instance'])(
    'counts an instance apart, with the %s spied on first',
    (first) => {
      const { Dog } = animals();
      const rex = new Dog();
      for (const target of first === 'class' ? [Dog, rex] : [rex, Dog]) spy(target);
      rex.eat(1);
      new Dog().eat(2);
      when(rex.eat).thenReturn('stub');
      rex.eat(3);
      expect(rex.eat.mock.calls).toEqual([[1], [3]]);
      expect(Dog.prototype.eat.mock.calls).toEqual([[1], [2], [3]]);
      expect(Dog.prototype.eat).not.toHaveBeenSelfCalled();
      expect(Dog.prototype.eat).not.toHaveBeenCalledOnSuper();
    },
  );

  test('takes a method that the constructor binds for one call, and no super call', () => {
    const { Animal } = animals();
    class Cat extends Animal {
      eat = this.eat.bind(this);
    }
    spy(Animal);
    const cat = spy(new Cat());
    cat.eat('fish');
    expect(calls(cat)).toHaveLength(1);
    expect(Animal.prototype.eat).toHaveBeenInvokedOnce();
    expect(Animal.prototype.eat).not.toHaveBeenSelfCalled();
    expect(cat.eat).not.toHaveBeenCalledOnSuper();
  });
});

describe('frozen singletons', () => {
  const planets = () => {
    class Planet {
      static EARTH = Object.freeze(new Planet(1));
      static MARS = Object.freeze(new Planet(0.4));
      constructor(gravity) {
        this.gravity = gravity;
      }
      weigh(mass) {
        return mass * this.gravity;
      }
    }
    return Planet;
  };

  test('keep separate counts and stubs, and are restored without a trace', () => {
    const Planet = planets();
    const isAsBefore = rememberShape(Planet.EARTH, Planet.MARS);
    const real = Planet.prototype.weigh;
    const [earth, mars] = [spy(Planet.EARTH), spy(Planet.MARS)];
    when(mars.weigh).thenReturn(0);
    expect([earth.weigh(10), mars.weigh(10), mars.weigh(20), new Planet(2).weigh(1)]).toEqual([
      10, 0, 0, 2,
    ]);
    expect(earth.weigh).toHaveBeenInvokedOnce();
    expect(mars.weigh).toHaveBeenInvokedTimes(2);
    expect(new Planet(2).weigh).toBe(real);
    restore(earth);
    expect(mars.weigh(1)).toBe(0);
    restore(mars);
    expect(isAsBefore()).toBe(true);
  });

  test('are counted by their class too, and show super calls', () => {
    const { Dog } = animals();
    const dog = spy(Object.freeze(new Dog()));
    spy(Dog);
    dog.speak();
    dog.eat();
    expect(dog.speak).toHaveBeenCalledOnSuper();
    expect(dog.eat).not.toHaveBeenCalledOnSuper();
    expect(Dog.prototype.speak).toHaveBeenInvokedOnce();
  });

  test('let other instances assign over the method', () => {
    const Planet = planets();
    spy(Planet.EARTH);
    const moon = Object.assign(new Planet(0), { weigh: () => 'own' });
    expect([moon.weigh(), Planet.MARS.weigh(10)]).toEqual(['own', 4]);
    expect(Object.keys(moon)).toContain('weigh');
  });
});

describe('only and except', () => {
  const spiedNames = (options) => {
    const object = spy({ load() {}, loadAll() {}, save() {} }, options);
    return Object.keys(object).filter((key) => runner.isMockFunction(object[key]));
  };

  test('take names and RegExps', () => {
    expect(spiedNames({ only: ['save'] })).toEqual(['save']);
    expect(spiedNames({ only: [/^load/g] })).toEqual(['load', 'loadAll']);
    expect(spiedNames({ except: [/All/, 'save'] })).toEqual(['load']);
    expect(spiedNames({ only: [/^load/], except: ['load'] })).toEqual(['loadAll']);
  });

  test.each([
    [{ only: ['svae'] }, /no method that matches "svae".\nDid you mean "save"\?/],
    [{ except: ['laod'] }, /Did you mean "load"\?/],
    [{ only: [/^x/] }, /no method that matches \/\^x\//],
    [{ except: [/./] }, /leave no method/],
    [{ only: 'save' }, /array of names and RegExps/],
    [{ onyl: [] }, /no option "onyl".\nDid you mean "only"\?/],
    [{ snapshotArgs: 1 }, /Give it a boolean/],
  ])('refuse %o, and leave nothing patched', (options, message) => {
    const object = { load() {}, save() {} };
    const isAsBefore = rememberShape(object);
    expect(() => spy(object, options)).toThrow(message);
    expect(isAsBefore()).toBe(true);
    expect(object).not.toBePartialSpyOf(object);
  });
});

describe('bad input', () => {
  test.each([[undefined], [null], [42], ['text']])('%p is refused', (value) => {
    expect(() => spy(value)).toThrow(/takes an object or a class.*\nPass the object/);
  });

  test('a plain function is refused with the remedy', () => {
    expect(messageOf(() => spy(function total() {}))).toMatch(
      /the function total, which has no methods.*\n.*spyOn\(object, 'name'\)/,
    );
  });

  test('a failure half way leaves nothing patched', () => {
    const object = Object.defineProperty({ open() {} }, 'locked', { value() {} });
    const isAsBefore = rememberShape(object);
    expect(() => spy(object, { only: ['open', 'locked'] })).toThrow(
      /Object#locked cannot be spied on/,
    );
    expect(isAsBefore()).toBe(true);
  });
});
