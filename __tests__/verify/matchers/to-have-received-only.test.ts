import { mock, restore, spy, spyOn } from 'partial-spy';
import { animals } from '../../support/animals';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

test('passes if no other call came: self-calls count, super calls do not', () => {
  const dog = spy(new (animals().Dog)());
  expect(dog).toHaveReceivedOnly();
  dog.greet();
  expect(dog).not.toHaveReceivedOnly(dog.greet);
  expect(dog).toHaveReceivedOnly(dog.greet, dog.speak, dog.eat);
});

test('works for a class and for a double', () => {
  const Dog = spy(animals().Dog);
  Dog.create().eat();
  expect(Dog).not.toHaveReceivedOnly(Dog.create);
  expect(Dog).toHaveReceivedOnly(Dog.create, Dog.prototype.eat);
  const double = mock();
  double.anything();
  expect(double).not.toHaveReceivedOnly();
});

test('counts members that were mocks already', () => {
  const object = spy({ send: runner.fn(), run() {} });
  object.send();
  expect(object).not.toHaveReceivedOnly(object.run);
  expect(object).toHaveReceivedOnly(object.send);
});

test('says what happened, plain and negated', () => {
  const dog = spy(new (animals().Dog)());
  dog.greet();
  expect(bodyOf(() => expect(dog).toHaveReceivedOnly(dog.greet))).toBe(
    'Expected Dog to receive no call but Dog#greet, but it received 1 other call.\n\nUnwanted calls:\n  2. Dog#speak("!"), from Dog#greet (here)',
  );
  expect(bodyOf(() => expect(dog).not.toHaveReceivedOnly(dog.greet, dog.speak))).toContain(
    'Expected Dog to receive some call but Dog#greet, Dog#speak, but it received no other call.',
  );
});

test('does not pass when a method that it cannot see may have been called', () => {
  const dog = new (animals().Dog)();
  spyOn(dog, 'eat');
  expect(() => expect(dog).toHaveReceivedOnly()).toThrow(
    /cannot be known: Dog#speak is not spied on/,
  );
  const locked = () => Object.defineProperty({ open() {} }, 'shut', { value() {} });
  expect(() => expect(spy(locked())).toHaveReceivedOnly()).toThrow(/Object#shut is locked/);
  expect(spy(locked(), { except: ['shut'] })).toHaveReceivedOnly();
});

describe('does not pass when spy() no longer, or never, covered a method', () => {
  const classes = () => {
    class Base {
      run() {}
      stop() {}
    }
    class WithField extends Base {
      onDone = () => {};
    }
    class WithOverride extends Base {
      run() {}
    }
    return { Base, WithField, WithOverride };
  };

  test.each([
    [
      'assigned later',
      ({ Base }) => Object.assign(spy(new Base()), { extra() {} }),
      /Base#extra is not spied on.\nIt was assigned after/,
    ],
    [
      'replaced',
      ({ Base }) => Object.assign(spy(new Base()), { run() {} }),
      /Base#run is not spied on/,
    ],
    [
      'a field, under a spy on the class',
      ({ WithField }) => new (spy(WithField))(),
      /WithField#onDone is not spied on/,
    ],
    [
      'an override, under a spy on its parent',
      ({ Base, WithOverride }) => spy(Base) && new WithOverride(),
      /WithOverride#run is not spied on/,
    ],
    [
      "a function among a double's fields",
      () => mock({ fields: { run() {} } }),
      /Mock#run is not spied on/,
    ],
    [
      "another object's handle",
      () => spy({ run: mock().run, stop() {} }),
      /Object#run holds another object's handle/,
    ],
  ])('%s', (_title, make, pattern) => {
    const object = make(classes());
    expect(() => expect(object).toHaveReceivedOnly()).toThrow(pattern);
  });

  test('restored, alone or with its object', () => {
    const object = spy(new (classes().Base)());
    restore(object.stop);
    expect(() => expect(object).toHaveReceivedOnly()).toThrow(/Base#stop was already restored/);
    restore(object);
    expect(() => expect(object).toHaveReceivedOnly()).toThrow(/Base#run was already restored/);
  });

  test('but passes for what except ignores, a bound copy, and a frozen instance', () => {
    const { Base } = classes();
    expect(
      Object.assign(spy(new Base(), { except: [/^on/] }), { onDone() {} }),
    ).toHaveReceivedOnly();
    expect(spy(Object.freeze(new Base()))).toHaveReceivedOnly();
    const bound = new (spy(Base))();
    bound.run = bound.run.bind(bound);
    expect(bound).toHaveReceivedOnly();
  });
});

test('refuses misuse', () => {
  const { Dog } = animals();
  const misuse = (received, args, pattern) =>
    expectMisuse(received, 'toHaveReceivedOnly', args, pattern);
  const dog = spy(new Dog());
  misuse(new Dog(), [], /It is not spied on/);
  misuse(dog.eat, [], /got one member/);
  misuse(dog, ['eat'], /Each argument .* got "eat"/);
  misuse(dog, [spy(new Dog()).eat], /Animal#eat, which is not a member of this Dog/);
});
