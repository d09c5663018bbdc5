import { mock, spy, spyOn } from 'partial-spy';
import { animals } from '../support/animals';
import { bodyOf, expectMisuse, runner } from '../support/runner';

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
    'Expected Dog to receive no call but Dog#greet, but it received 1 other call.\n\nUnwanted calls:\n  Dog#speak("!"), from Dog#greet (here)',
  );
  expect(bodyOf(() => expect(dog).not.toHaveReceivedOnly(dog.greet, dog.speak))).toContain(
    'Expected Dog to receive some call but Dog#greet, Dog#speak, but it received none.',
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
