import { spy } from 'partial-spy';
import { animals } from '../../support/animals';
import { bodyOf, expectMisuse, runner } from '../../support/runner';

test('passes for the very receiver or its class, not for an equal one', () => {
  const { Animal, Dog, Puppy } = animals();
  const { eat } = spy(Animal).prototype;
  const [dog, plain] = [new Dog(), runner.fn()];
  dog.eat();
  plain.call(dog);
  for (const subject of [eat, plain]) {
    for (const wanted of [dog, Dog, Animal]) expect(subject).toHaveBeenCalledOn(wanted);
    for (const wanted of [new Dog(), Puppy, () => {}])
      expect(subject).not.toHaveBeenCalledOn(wanted);
  }
});

test('tells which class got a static call', () => {
  const { Animal, Dog } = animals();
  spy(Animal);
  Dog.create();
  expect(Animal.create).toHaveBeenCalledOn(Dog);
  expect(Animal.create).not.toHaveBeenCalledOn(Animal);
});

test('says what happened, plain and negated', () => {
  const { Animal, Dog } = animals();
  const { eat } = spy(Animal).prototype;
  new Dog('Bo').eat();
  expect(bodyOf(() => expect(eat).toHaveBeenCalledOn(new Dog('Rex')))).toBe(
    'Expected Animal#eat to be called on Dog 1, which is Dog { name: "Rex" }, but it was called on other receivers only.\n\nCalls:\n  1. Animal#eat() [on Dog 2] (here)',
  );
  expect(bodyOf(() => expect(eat).not.toHaveBeenCalledOn(Dog))).toContain(
    'not to be called on Dog or an instance of it, but it was.',
  );
});

test('refuses misuse', () => {
  expectMisuse(
    runner.fn(),
    'toHaveBeenCalledOn',
    [],
    /takes an object or a class, but got undefined/,
  );
  expectMisuse({}, 'toHaveBeenCalledOn', [{}], /needs a handle/);
});
